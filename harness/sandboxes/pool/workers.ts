import { concurrencyOf } from "../../project/config/sandbox-schema.ts";
import type { Formatter } from "../../proof/formatting.ts";
import type { Measure, MeasureResult } from "../../proof/measure.ts";
import type { Proof, Work } from "../../proof/schema.ts";
import { EMPTY_PROOF } from "../../proof/schema.ts";
import type { Verify } from "../../proof/verify.ts";
import type { TrialRequest, TriedBlock } from "../../suite/trial/protocol.ts";
import { exportRepository } from "../../system/git/export.ts";
import { storePack } from "../../system/git/store-pack.ts";
import { inPhase } from "../../system/logger.ts";
import type { PastRequest, ResolvedAgent } from "../../worker/protocol.ts";
import type { Provider } from "../provider.ts";
import { providersOf } from "./choose-providers.ts";
import type { PoolJob } from "./pool-job.ts";
import { SandboxPool, type Slot } from "./sandbox-pool.ts";
import { prepareWorkerSetup } from "./worker-setup.ts";

/** Where a job's agents and tests run. Commits are named by id; whatever a worker lacks is sent to it. */
export type Workers = {
  /** How many agents can work at once. */
  slots: number;
  /** Whether agents and tests in the first sandbox are kept from the user's files. */
  isConfined: boolean;
  /** What bubblewrap lets them reach in the hidden folders there. Unset where it is not used. */
  exposed?: string[];
  measure: Measure;
  measurePast(request: PastRequest, stop: AbortSignal): Promise<MeasureResult>;
  try(commit: string, request: TrialRequest, onTried: () => void): Promise<TriedBlock[]>;
  collect(commit: string): Promise<string[]>;
  verify: Verify;
  format: Formatter;
  prove(work: Work): Promise<Proof>;
  findAgent(resolvedAgent: ResolvedAgent): Promise<unknown>;
  slot(isWanted: () => boolean): Promise<Slot | undefined>;
  slotOf(agentRun: string): Promise<Slot | undefined>;
  /** Whether no sandbox is left to work in. */
  isLost(): boolean;
};

/** What `withWorkers` takes besides the job. */
export type WorkersOptions = {
  /** An agent that every sandbox must have. */
  resolvedAgent?: ResolvedAgent;
  /** For a resumed run: the agents to reattach to. If set, the run's surviving sandboxes are adopted. */
  reattach?: Set<string>;
  /** Used instead of the providers that the config names. */
  providers?: Provider[];
};

/** The entry to this layer, the host's side of the workers: opens sandboxes for `work`, and closes them after it. */
export async function withWorkers<T>(
  job: PoolJob,
  work: (workers: Workers) => Promise<T>,
  { resolvedAgent, reattach, providers }: WorkersOptions = {},
): Promise<T> {
  const { checkout, scratch, config, logger, signal } = job;
  const steps = [config.setup && "setup", config.build && "build"].filter(Boolean).join(" and ");
  const phase = steps
    ? `Running ${steps} in the ${config.sandbox.name} sandbox`
    : `Starting the ${config.sandbox.name} sandbox`;
  const workerSetup = await prepareWorkerSetup(job);
  let exporting: Promise<string> | undefined;
  const exported = (): Promise<string> => {
    exporting ??= exportRepository(scratch, [workerSetup.base, ...Object.values(workerSetup.submodules)]);
    return exporting;
  };
  const pool = new SandboxPool(providers ?? (await providersOf(config, checkout.path, logger)), {
    job,
    workerSetup,
    resolvedAgent,
    source: { scratch, exported },
  });
  try {
    const {
      unconfinedBecause,
      exposed,
      warnings = [],
      cached = [],
    } = (await inPhase(logger, phase, () => pool.start(reattach))).prepared;
    if (cached.length > 0) logger.phase(`Took ${cached.join(" and ")} from the cache`);
    for (const warning of warnings) logger.warn(warning);
    if (config.offline && !exposed)
      logger.warn(
        '"offline" has no effect here, so examples can use the network. It needs bubblewrap; `mapmend doctor` says why that is not in use.',
      );
    return await work({
      exposed,
      slots: concurrencyOf(config),
      isConfined: unconfinedBecause === undefined,
      measure: (measureRequest) =>
        pool.use(measureRequest.commit, (worker) =>
          worker.callWith([measureRequest.commit], "measure", measureRequest, { signal }),
        ),
      measurePast: (request, stop) =>
        pool.use(request.commit, (worker) =>
          worker.callWith([request.commit, ...Object.values(request.submodules)], "measurePast", request, {
            signal: stop,
          }),
        ),
      try: (commit, request, onEvent) =>
        pool.use(commit, (worker) => worker.callWith([commit], "try", { ...request, commit }, { signal, onEvent })),
      collect: (commit) => pool.use(commit, (worker) => worker.callWith([commit], "collect", { commit }, { signal })),
      verify: (commit, options) =>
        pool.use(commit, (worker) => worker.callWith([commit], "verify", { commit, ...options }, { signal })),
      format: (request) =>
        pool.use(request.commit, (worker) => worker.callWith([request.commit], "format", request, { signal })),
      findAgent: (other) => pool.use(job.base, ({ connection }) => connection.call("findAgent", other, { signal })),
      slot: (isWanted) => pool.slot(isWanted),
      slotOf: (agentRun) => pool.slotOf(agentRun),
      isLost: () => pool.failure !== undefined,
      async prove(request) {
        const { start, tip } = request;
        if (tip === start) return EMPTY_PROOF;
        const { pack, ...proof } = await pool.use(tip, (worker) =>
          worker.callWith([start, tip], "prove", request, { signal }),
        );
        if (pack) await storePack(job, pack, [start, tip]);
        return proof;
      },
    });
  } finally {
    await pool.close();
  }
}
