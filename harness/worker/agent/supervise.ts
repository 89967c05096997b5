import type { AgentLaunch } from "../../agents/agent.ts";
import { type AgentEvent, type Fault, NO_USAGE, type Usage } from "../../agents/events.ts";
import type { Limits } from "../../project/config/roles.ts";
import { type Child, describeExit } from "../../system/process/child.ts";
import { readLines } from "../../system/process/lines.ts";
import { firstLine, shorten } from "../../system/text/wording.ts";

/** One process of an agent's. `crash` says how it ended, if it did not end well. */
export type AgentProcessResult = { usage: Usage; turns: number; session?: string; crash?: string; fault?: Fault };

const LONGEST_LINE = 4 * 1024 * 1024;

/** How long an agent that has said its last word gets to exit by itself. */
const GRACE = 3000;

/** Reads an agent's events until it ends, and ends it at its limits. */
export async function supervise(
  child: Child,
  read: AgentLaunch["read"],
  limits: Limits,
  emit: (event: AgentEvent) => void,
): Promise<AgentProcessResult> {
  const watched: AgentProcessResult = { usage: NO_USAGE, turns: 0 };
  let lastWord: AgentEvent | undefined;
  let breach: string | undefined;
  let complaint = "";
  const endFor = (reason?: string) => (): void => {
    breach ??= reason;
    child.kill();
  };
  const silence = setTimeout(endFor(`was silent for ${Math.round(limits.silence / 1000)} s`), limits.silence);
  const timers = [silence, setTimeout(endFor("timed out"), limits.timeout)];

  const record = (event: AgentEvent): void => {
    if (event.type === "usage")
      watched.usage = { inputTokens: event.inputTokens, outputTokens: event.outputTokens, costUsd: event.costUsd };
    if (event.type === "session") watched.session = event.id;
    if (event.type === "stderr" && event.text.trim()) complaint = event.text;
    if (event.type === "tool" && ++watched.turns > limits.maxTurns) endFor("used up its turns")();
    if (event.type === "done" || event.type === "error") {
      lastWord = event;
      timers.push(setTimeout(endFor(), GRACE));
    }
    if (event.type !== "text" || event.text !== "") emit(event);
  };
  for (const stream of [child.stdout, child.stderr]) stream.on("data", () => silence.refresh());
  readLines(child.stdout, LONGEST_LINE, (line) => read(line).forEach(record));
  readLines(child.stderr, LONGEST_LINE, (text) => record({ type: "stderr", text }));

  const exit = await child.exited;
  for (const timer of timers) clearTimeout(timer);
  const because = (text: string): string => (text ? `: ${shorten(firstLine(text), 300)}` : ".");
  if (lastWord?.type === "error")
    return { ...watched, crash: `The agent reported an error${because(lastWord.text)}`, fault: lastWord.fault };
  if (lastWord?.type === "done" || (exit.code === 0 && !breach)) return watched;
  return {
    ...watched,
    crash: breach ? `The agent ${breach}.` : `The agent ${describeExit(exit)}${because(complaint)}`,
  };
}
