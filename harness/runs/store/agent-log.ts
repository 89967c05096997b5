import { appendFileSync, existsSync, mkdirSync, readFileSync, statSync } from "node:fs";
import { dirname } from "node:path";
import type { AgentEvent } from "../../agents/events.ts";
import type { Mask } from "../../system/secrets.ts";
import { parseJson } from "../../system/text/json.ts";
import { cutMiddle } from "../../system/text/wording.ts";

export const LOG_FILE = "log.jsonl";

const LARGEST_LOG = 16 * 1024 * 1024;
const LONGEST_TEXT = 20_000;

/** A line of an agent's log. `number` counts from 0 at each start, so that reattaching can skip logged events. */
export type LoggedEvent = AgentEvent & { number?: number };

/** How many events of the agent's last start have been logged. */
export function lastLoggedNumber(file: string): number {
  const lines = existsSync(file) ? readFileSync(file, "utf8").split("\n") : [];
  const numberOf = (line: string): number | undefined => (parseJson(line) as LoggedEvent | undefined)?.number;
  return numberOf(lines.findLast((line) => numberOf(line) !== undefined) ?? "") ?? 0;
}

/** Returns a function that appends an event to a log of JSON lines, until the log is full. */
export function agentLog(file: string, mask: Mask): (event: LoggedEvent) => void {
  mkdirSync(dirname(file), { recursive: true });
  appendFileSync(file, "");
  let { size } = statSync(file);
  const append = (event: LoggedEvent): void => {
    const line = `${JSON.stringify({ at: new Date().toISOString(), ...event })}\n`;
    size += line.length;
    appendFileSync(file, line);
  };
  return (event) => {
    if (size > LARGEST_LOG) return;
    append("text" in event ? { ...event, text: cutMiddle(mask(event.text), LONGEST_TEXT) } : event);
    if (size > LARGEST_LOG) append({ type: "text", text: "[the log is cut here, at 16 MiB]" });
  };
}
