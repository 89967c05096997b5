import { type Collected, collectWork } from "./collect-work.ts";
import type { Hire } from "./protocol.ts";
import { type AgentRun, type Call, runAgent } from "./run-agent.ts";
import type { Workshop } from "./workshop.ts";

export type Attempt = AgentRun & Collected;

/** Lends an agent a clean copy at `start`, and collects what it leaves there. */
export function attempt(
  { site, agentCopies }: Workshop,
  start: string,
  hire: Hire,
  task: object,
  call: Call,
): Promise<Attempt> {
  return agentCopies.use(async (copy) => {
    await copy.checkOut(start, call.signal);
    const run = await runAgent(site, copy, hire, task, call);
    const collected = await collectWork(site, copy, start);
    // Unconfined, a test could otherwise reach what was never committed.
    if (!site.confinement.isOn && collected.tip !== start) await copy.checkOut(start, call.signal);
    return { ...run, ...collected };
  });
}
