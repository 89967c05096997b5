import type { Agent } from "./agent.ts";

export function commandAgent(argv: string[]): Agent {
  return {
    installHint: 'Correct "agent.command" in the config.',
    login: { required: [], optional: [] },
    launch: () => ({ argv }),
    read: (line) => [{ type: "text", text: line }],
  };
}
