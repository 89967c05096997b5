import { parseJson } from "../system/text/json.ts";
import type { Agent } from "./agent.ts";
import { type AgentEvent, agentEventSchema } from "./events.ts";

export function commandAgent(argv: string[]): Agent {
  return { installHint: 'Correct "agent.command" in the config.', launch: () => ({ argv, read: readEventLine }) };
}

/** Reads a line of output as one of mapmend's JSON events if it is one, and otherwise as text. */
export function readEventLine(line: string): AgentEvent[] {
  const event = line.startsWith("{") ? agentEventSchema.safeParse(parseJson(line)).data : undefined;
  return [event && event.type !== "notice" ? event : { type: "text", text: line }];
}
