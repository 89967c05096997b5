import type { AgentEvent } from "../../agents/events.ts";
import { LARGEST_PACK, packCommits } from "../../system/git/transfer.ts";
import type { Workshop } from "../copies/copy-pools.ts";
import { StepFailure } from "../copies/project-step.ts";
import type { Site } from "../copies/sandbox-context.ts";
import type { AgentRequest, Attempt } from "../protocol.ts";
import type { Reins } from "./agent-control.ts";
import { layDesk } from "./agent-folder.ts";
import { collectWork } from "./collect-work.ts";
import { runAgent } from "./run-agent.ts";
import { serveAgentTools } from "./tools.ts";

/** Lends an agent a clean copy, and collects what it leaves there, however it ends. */
export function attempt(
  workshop: Workshop,
  request: AgentRequest,
  reins: Reins,
  emit: (event: AgentEvent) => void,
): Promise<Attempt> {
  const { site, agentCopies, lifetime } = workshop;
  const { start, from: origin = start } = request;
  return agentCopies.use(async (copy) => {
    // Unfinished work may not build. It then gets what the start builds.
    await copy.checkOut(origin, lifetime).catch(async (error: unknown) => {
      if (origin === start || !(error instanceof StepFailure)) throw error;
      await copy.checkOut(origin, lifetime, start);
    });
    const seat = { site, copy, reins, emit, desk: await layDesk(site, copy, request.task) };
    const stopTools = await serveAgentTools(workshop, seat, request, origin);
    const run = await runAgent(seat, request).finally(stopTools);
    const { tip, ignored, pack } = await collectWork(site, copy, origin);
    // Unconfined, a test could otherwise reach what was never committed.
    if (!site.confinement.isOn && ignored.length > 0) await copy.checkOut(start, lifetime);
    return {
      ...run,
      tip,
      ignored,
      pack: tip === origin ? undefined : await packWork(site, tip, start, origin === start ? pack : undefined),
    };
  });
}

export async function packWork({ mirror }: Site, tip: string, start: string, ready?: string): Promise<string> {
  const pack = ready ?? (await packCommits(mirror, [tip], start));
  if (Buffer.byteLength(pack, "base64") <= LARGEST_PACK) return pack;
  throw new Error(`The agent's commits take more than ${LARGEST_PACK / 2 ** 20} MiB, the limit, and are not kept.`);
}
