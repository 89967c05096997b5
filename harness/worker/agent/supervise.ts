import type { AgentLaunch } from "../../agents/agent.ts";
import { type AgentEvent, type Fault, NO_USAGE, type Usage } from "../../agents/events.ts";
import type { AgentLimits } from "../../project/config/roles.ts";
import { type Child, describeExit } from "../../system/process/child.ts";
import { readLines } from "../../system/process/lines.ts";
import { firstLine, shorten } from "../../system/text/wording.ts";

/** How one process of an agent ended. `crash` is set if it failed, and says how. */
export type AgentProcessResult = { usage: Usage; turns: number; session?: string; crash?: string; fault?: Fault };

const LONGEST_LINE = 4 * 1024 * 1024;

/** How long an agent gets to exit by itself after its `done` or `error` event. */
const EXIT_GRACE = 3000;

/** The lines that runtimes print below an error's message, and that are the same for different errors. */
const BELOW_MESSAGE = /^(\s|[}\]]$|Node\.js v\d|Bun v\d|note: run with)/;

/** Reads an agent's events until it exits, and kills it if it passes its time, silence or turn limit. */
export async function supervise(
  child: Child,
  read: AgentLaunch["read"],
  limits: AgentLimits,
  emit: (event: AgentEvent) => void,
): Promise<AgentProcessResult> {
  const result: AgentProcessResult = { usage: NO_USAGE, turns: 0 };
  let finalEvent: AgentEvent | undefined;
  let brokenLimit: string | undefined;
  const lastLine = { stderr: "", text: "" };
  const killFor = (reason?: string) => (): void => {
    brokenLimit ??= reason;
    child.kill();
  };
  const silence = setTimeout(killFor(`was silent for ${Math.round(limits.silence / 1000)} s`), limits.silence);
  const timers = [silence, setTimeout(killFor("timed out"), limits.timeout)];

  const record = (event: AgentEvent): void => {
    if (event.type === "usage")
      result.usage = { inputTokens: event.inputTokens, outputTokens: event.outputTokens, costUsd: event.costUsd };
    if (event.type === "session") result.session = event.id;
    if ((event.type === "stderr" || event.type === "text") && event.text.trim())
      if (!lastLine[event.type] || !BELOW_MESSAGE.test(event.text)) lastLine[event.type] = event.text;
    if (event.type === "tool" && ++result.turns > limits.maxTurns) killFor("used up its turns")();
    if (event.type === "done" || event.type === "error") {
      finalEvent = event;
      timers.push(setTimeout(killFor(), EXIT_GRACE));
    }
    if (event.type !== "text" || event.text !== "") emit(event);
  };
  for (const stream of [child.stdout, child.stderr]) stream.on("data", () => silence.refresh());
  readLines(child.stdout, LONGEST_LINE, (line) => read(line).forEach(record));
  readLines(child.stderr, LONGEST_LINE, (text) => record({ type: "stderr", text }));

  const exit = await child.exited;
  for (const timer of timers) clearTimeout(timer);
  const because = (text: string): string => (text ? `: ${shorten(firstLine(text), 300)}` : ".");
  if (finalEvent?.type === "error")
    return { ...result, crash: `The agent reported an error${because(finalEvent.text)}`, fault: finalEvent.fault };
  if (finalEvent?.type === "done" || (exit.code === 0 && !brokenLimit)) return result;
  const lastWords = lastLine.stderr || (exit.signal ? "" : lastLine.text);
  return {
    ...result,
    crash: brokenLimit ? `The agent ${brokenLimit}.` : `The agent ${describeExit(exit)}${because(lastWords)}`,
  };
}
