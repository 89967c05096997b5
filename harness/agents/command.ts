import { parseJson } from "../system/text/json.ts";
import type { Agent } from "./agent.ts";
import { type AgentEvent, agentEventSchema } from "./events.ts";

export function commandAgent(argv: string[]): Agent {
  return { installHint: 'Correct "agent.command" in the config.', launch: () => ({ argv, read: readEventLine }) };
}

/** A line that is an event in mapmend's own form is taken as one. Any other is text. */
export function readEventLine(line: string): AgentEvent[] {
  const event = line.startsWith("{") ? agentEventSchema.safeParse(parseJson(line)).data : undefined;
  return [event && event.type !== "notice" ? event : { type: "text", text: line }];
}
