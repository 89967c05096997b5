import { basename } from "node:path";
import { parseDuration } from "./duration.ts";
import { type AgentConfig, type ConfigFile, ROLES, type Role } from "./schema.ts";

/** When an agent is stopped: after `timeout` ms in all, `silence` ms with no output, or `maxTurns` turns. */
export type AgentLimits = { timeout: number; silence: number; maxTurns: number };

/** The agent, limits and prompt files that one role runs with. */
export type RoleSettings = { agent: AgentConfig; limits: AgentLimits; prompt?: string; extend?: string };

/** A role's own settings, and the config's general ones where it has none. */
export function settingsOf(config: ConfigFile, role: Role): RoleSettings {
  const { agent = config.agent, model, timeout, silence, maxTurns, prompt, extend } = config.roles[role] ?? {};
  const limits = {
    timeout: parseDuration(timeout ?? config.timeout),
    silence: parseDuration(silence ?? config.silence),
    maxTurns: maxTurns ?? config.maxTurns,
  };
  return { agent: model ? ({ ...agent, model } as AgentConfig) : agent, limits, prompt, extend };
}

export function allAgents(config: ConfigFile): AgentConfig[] {
  return [
    ...new Map(
      ROLES.map((role) => settingsOf(config, role).agent).map((agent) => [JSON.stringify(agent), agent]),
    ).values(),
  ];
}

export function describeAgent(agent: AgentConfig): string {
  if (agent.name === "command" || agent.name === "acp") return `${agent.name} (${basename(agent.command[0] ?? "")})`;
  return "model" in agent && agent.model ? `${agent.name} (${agent.model})` : agent.name;
}
