import { loadPlugin } from "../project/config/plugins.ts";
import type { AgentConfig } from "../project/config/schema.ts";
import { builtFile } from "../system/package-paths.ts";
import { acpAgent, geminiAgent, opencodeAgent } from "./acp/presets.ts";
import type { Agent } from "./agent.ts";
import { claudeAgent } from "./claude.ts";
import { codexAgent } from "./codex.ts";
import { commandAgent } from "./command.ts";

export async function agentFor(config: AgentConfig): Promise<Agent> {
  switch (config.name) {
    case "builtin":
      return commandAgent([process.execPath, builtFile("agents/builtin/main.js")]);
    case "command":
      return commandAgent(config.command);
    case "claude":
      return claudeAgent(config);
    case "codex":
      return codexAgent(config);
    case "gemini":
      return geminiAgent(config);
    case "opencode":
      return opencodeAgent(config);
    case "acp":
      return acpAgent(config.command);
    case "module":
      return (await loadPlugin<(options: unknown) => Agent>(config.module, "agent"))(config.options);
  }
}
