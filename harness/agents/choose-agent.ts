import type { AgentConfig } from "../config/schema.ts";
import { builtFile } from "../install/paths.ts";
import type { Agent } from "./agent.ts";
import { claudeAgent } from "./claude.ts";
import { commandAgent } from "./command.ts";

export function agentFor(config: AgentConfig): Agent {
  switch (config.name) {
    case "builtin":
      return commandAgent([process.execPath, builtFile("agents/builtin/main.js")]);
    case "command":
      return commandAgent(config.command);
    case "claude":
      return claudeAgent(config);
  }
}
