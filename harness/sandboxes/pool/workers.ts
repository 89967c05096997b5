import { concurrencyOf } from "../../project/config/sandbox-schema.ts";
import type { Block } from "../../project/tutorial/block.ts";
import type { Lab } from "../../proof/measure.ts";
import { NO_WORK, type Proof, type Work } from "../../proof/prove.ts";
import type { Plan } from "../../suite/sync/plan.ts";
import type { Step } from "../../suite/testkit/notes.ts";
import { exportRepository } from "../../system/git/export.ts";
import { keepPack } from "../../system/git/store-pack.ts";
import type { Hire } from "../../worker/protocol.ts";
import type { Provider } from "../provider.ts";
import { providersOf } from "./choose-providers.ts";
import type { PoolJob } from "./pool-job.ts";
import { Fleet, type Seat } from "./sandbox-pool.ts";
import { packUp } from "./worker-setup.ts";

/** Where a job's agents and tests run. Commits are named by id; whatever a worker lacks is sent to it. */
export type Workplace = {
  /** How many agents can work at once. */
  slots: number;
  /** Of the first sandbox. */
  isConfined: boolean;
  /** What each program did when asked for `--help` at the base. */
  probes: Record<string, Step>;
  lab: Lab;
  plan(commit: string, blocks: Block[], positions: number[]): Promise<Plan[]>;
  collect(commit: string): Promise<string[]>;
  verify(commit: string): Promise<string | null>;
  prove(work: Work): Promise<Proof>;
  findAgent(hire: Hire): Promise<unknown>;
  seat(isWanted: () => boolean): Promise<Seat | undefined>;
  seatOf(agentRun: string): Promise<Seat | undefined>;
  /** Whether no sandbox is left to work in. */
  isLost(): boolean;
};

export type WorkplaceOptions = {
  /** An agent that every sandbox must have. */
  hire?: Hire;
  /** Takes over the sandboxes that are left of the run, and these agents in them. */
  reattach?: Set<string>;
  /** In place of all that the config gives. */
  providers?: Provider[];
};

export async function withWorkplace<T>(
  job: PoolJob,
  work: (workplace: Workplace) => Promise<T>,
  { hire, reattach, providers }: WorkplaceOptions = {},
): Promise<T> {
  const { checkout, scratch, config, notices, signal } = job;
  const steps = [config.setup && "setup", config.build && "build"].filter(Boolean).join(" and ");
  notices.phase(
    steps ? `Running ${steps} in the ${config.sandbox.name} sandbox` : `Starting the ${config.sandbox.name} sandbox`,
  );
  const luggage = await packUp(job);
  let exporting: Promise<string> | undefined;
  const exported = (): Promise<string> => {
    exporting ??= exportRepository(scratch, [luggage.base, ...Object.values(luggage.submodules)]);
    return exporting;
  };
  const fleet = new Fleet(providers ?? (await providersOf(config, checkout.path, notices)), {
    job,
    luggage,
    hire,
    cargo: { scratch, exported },
  });
  try {
    const { unconfinedBecause, probes } = (await fleet.start(reattach)).prepared;
    return await work({
      slots: concurrencyOf(config),
      isConfined: unconfinedBecause === undefined,
      probes,
      lab: (experiment) =>
        fleet.use(experiment.commit, (station) =>
          station.callWith([experiment.commit], "measure", experiment, { signal }),
        ),
      plan: (commit, blocks, positions) =>
        fleet.use(commit, (station) => station.callWith([commit], "plan", { commit, blocks, positions }, { signal })),
      collect: (commit) =>
        fleet.use(commit, (station) => station.callWith([commit], "collect", { commit }, { signal })),
      verify: (commit) => fleet.use(commit, (station) => station.callWith([commit], "verify", { commit }, { signal })),
      findAgent: (other) => fleet.use(job.base, ({ link }) => link.call("findAgent", other, { signal })),
      seat: (isWanted) => fleet.seat(isWanted),
      seatOf: (agentRun) => fleet.seatOf(agentRun),
      isLost: () => fleet.failure !== undefined,
      async prove(request) {
        const { start, tip } = request;
        if (tip === start) return NO_WORK;
        const { pack, ...proof } = await fleet.use(tip, (station) =>
          station.callWith([start, tip], "prove", request, { signal }),
        );
        if (pack) await keepPack(job, pack, [start, tip]);
        return proof;
      },
    });
  } finally {
    await fleet.close();
  }
}
