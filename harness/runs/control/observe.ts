import { open } from "node:fs/promises";
import { setTimeout as sleep } from "node:timers/promises";
import { type AgentEvent, addUsage, agentEventSchema, NO_USAGE, type Usage } from "../../agents/events.ts";
import type { Outcome } from "../../proof/outcome.ts";
import { ifMissing } from "../../system/errors.ts";
import { parseJson } from "../../system/text/json.ts";
import { LOG_FILE } from "../store/agent-log.ts";
import type { RunFolder } from "../store/run-folder.ts";
import { hasOwner } from "./ownership.ts";

/** One agent of a run, as `agent list` shows it. */
export type AgentSummary = {
  id: string;
  role: string;
  /** The name of its test, or null if it has none. */
  name: string | null;
  /** `waiting`: queued, or its work is being proved. `halted`: unfinished, and no process is working on the run. */
  state: "running" | "waiting" | "halted" | "ended";
  /** Null for an errand, because only tasks have outcomes. */
  outcome: Outcome | null;
  usage: Usage;
};

const POLL_INTERVAL = 200;

export async function listAgents(folder: RunFolder): Promise<AgentSummary[]> {
  const isLive = await hasOwner(folder);
  await folder.reload();
  const { tasks, errands, agentRuns } = folder.run;
  const summary = (id: string, hasEnded: boolean): Pick<AgentSummary, "id" | "state" | "usage"> => {
    const own = agentRuns.filter(({ task }) => task === id);
    const state = hasEnded ? "ended" : !isLive ? "halted" : own.some(({ endedAt }) => !endedAt) ? "running" : "waiting";
    return { id, state, usage: own.map(({ usage }) => usage).reduce(addUsage, NO_USAGE) };
  };
  return [
    ...tasks.map(({ id, role = "mapper", test, outcome }) => ({
      ...summary(id, outcome !== "pending"),
      role,
      name: test.name,
      outcome,
    })),
    ...errands.map(({ id, role, isFinished }) => ({ ...summary(id, isFinished), role, name: null, outcome: null })),
  ];
}

/** Yields an agent's logged events. With `follow`, it also yields new ones until the agent ends. */
export async function* readLog(
  folder: RunFolder,
  id: string,
  follow: boolean,
  signal?: AbortSignal,
): AsyncGenerator<AgentEvent> {
  let position = 0;
  for (;;) {
    const state = follow ? (await listAgents(folder)).find((agent) => agent.id === id)?.state : "ended";
    const bytes = await readFrom(folder.taskFile(id, LOG_FILE), position);
    const whole = bytes.subarray(0, bytes.lastIndexOf("\n") + 1);
    position += whole.length;
    yield* whole
      .toString()
      .split("\n")
      .flatMap((line) => agentEventSchema.safeParse(parseJson(line)).data ?? []);
    if ((state !== "running" && state !== "waiting") || signal?.aborted) return;
    await sleep(POLL_INTERVAL);
  }
}

async function readFrom(file: string, position: number): Promise<Buffer> {
  const handle = await open(file).catch(ifMissing(undefined));
  if (!handle) return Buffer.of();
  try {
    const { buffer, bytesRead } = await handle.read({
      position,
      buffer: Buffer.alloc(Math.max(0, (await handle.stat()).size - position)),
    });
    return buffer.subarray(0, bytesRead);
  } finally {
    await handle.close();
  }
}
