import { appendFileSync, mkdirSync, statSync } from "node:fs";
import { dirname } from "node:path";
import type { AgentEvent } from "../agents/events.ts";
import type { Mask } from "../secrets/secrets.ts";
import { cutMiddle } from "../text/wording.ts";

export const LOG_FILE = "log.jsonl";

const LARGEST_LOG = 16 * 1024 * 1024;
const LONGEST_TEXT = 20_000;

/** Returns a function that appends an event to a log of JSON lines, until the log is full. */
export function agentLog(file: string, mask: Mask): (event: AgentEvent) => void {
  mkdirSync(dirname(file), { recursive: true });
  appendFileSync(file, "");
  let { size } = statSync(file);
  const append = (event: AgentEvent): void => {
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
