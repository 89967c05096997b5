import type { AgentEvent } from "../agents/events.ts";
import type { Config } from "../config/schema.ts";
import type { Repository } from "../git/git.ts";
import type { Lab } from "../proof/lab.ts";
import { NO_WORK, type Proof, type Work } from "../proof/prove.ts";
import { openSandbox } from "../sandboxes/choose-sandbox.ts";
import type { Plan } from "../suite/sync/plan.ts";
import type { Step } from "../testkit/notes.ts";
import type { Block } from "../tutorial/block.ts";
import type { AgentRequest, Attempt, Hire } from "../worker/protocol.ts";
import { keepPack } from "./keep-pack.ts";
import { packUp } from "./luggage.ts";
import type { Setting } from "./setting.ts";
import { Station } from "./station.ts";

export type Job = Setting & { scratch: Repository; base: string; config: Config };

/** `onSeat` is told the name of the sandbox that the agent works in. */
export type Watcher = { onEvent(event: AgentEvent): void; onSeat(sandbox: string): void };

/** Where a job's agents and tests run. Commits are named by id; whatever a worker lacks is sent to it. */
export type Workplace = {
  /** How many agents can work at once. */
  slots: number;
  isConfined: boolean;
  /** What each program did when asked for `--help` at the base. */
  probes: Record<string, Step>;
  lab: Lab;
  plan(commit: string, blocks: Block[], positions: number[]): Promise<Plan[]>;
  collect(commit: string): Promise<string[]>;
  verify(commit: string): Promise<string | null>;
  prove(work: Work): Promise<Proof>;
  findAgent(hire: Hire): Promise<unknown>;
  /** It ends only with the agent. To end that early, use `steer`. */
  runAgent(request: AgentRequest, watcher: Watcher): Promise<Attempt>;
  steer(id: string, message?: string): Promise<boolean>;
  /** Whether no sandbox is left to work in. */
  isLost(): boolean;
};

export async function withWorkplace<T>(job: Job, work: (workplace: Workplace) => Promise<T>): Promise<T> {
  const { checkout, config, notices, signal } = job;
  const steps = [config.setup && "setup", config.build && "build"].filter(Boolean).join(" and ");
  notices.phase(
    steps ? `Running ${steps} in a ${config.sandbox.name} sandbox` : `Starting a ${config.sandbox.name} sandbox`,
  );
  const luggage = await packUp(job);
  const sandbox = await openSandbox(config, checkout.path);
  try {
    const station = await Station.prepare(sandbox, luggage, job);
    const { unconfinedBecause, probes } = station.prepared;
    if (unconfinedBecause)
      notices.warn(
        `Running unconfined, because ${unconfinedBecause}. Agents and tests can read and write all that you can.`,
      );

    return await work({
      slots: sandbox.slots,
      isConfined: unconfinedBecause === undefined,
      probes,
      lab: (experiment) => station.callWith([experiment.commit], "measure", experiment, { signal }),
      plan: (commit, blocks, positions) =>
        station.callWith([commit], "plan", { commit, blocks, positions }, { signal }),
      collect: (commit) => station.callWith([commit], "collect", { commit }, { signal }),
      verify: (commit) => station.callWith([commit], "verify", { commit }, { signal }),
      findAgent: (hire) => station.call("findAgent", hire, { signal }),
      steer: (id, message) => station.steer(id, message),
      isLost: () => station.isLost,
      async prove(request) {
        if (request.tip === request.start) return NO_WORK;
        const { pack, ...proof } = await station.callWith([request.start, request.tip], "prove", request, { signal });
        if (pack) await keepPack(job, pack, [request.start, request.tip]);
        return proof;
      },
      runAgent(request, { onEvent, onSeat }) {
        onSeat(sandbox.name);
        return station.runAgent(request, onEvent);
      },
    });
  } finally {
    await sandbox.destroy();
  }
}
