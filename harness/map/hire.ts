import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { agentFor } from "../agents/choose-agent.ts";
import { parseDuration } from "../config/duration.ts";
import type { Config } from "../config/schema.ts";
import { UserError } from "../errors/user-error.ts";
import { packageRoot } from "../install/paths.ts";
import { pickEnv } from "../process/environment.ts";
import type { Hire } from "../worker/protocol.ts";

/** Gathers what an agent needs for a role: its prompt, its limits, and its own login and no other. */
export async function hireAgent(config: Config, role: string): Promise<Hire> {
  const { required, optional, hint = "" } = agentFor(config.agent).login;
  const login = pickEnv((name) => [...required, ...optional].includes(name));
  if (required.length > 0 && !required.some((name) => login[name])) {
    throw new UserError(
      `The ${config.agent.name} agent has no login. Set one of ${required.join(", ")}. ${hint}`.trim(),
    );
  }
  const prompt = await readFile(join(packageRoot, "prompts", `${role}.md`), "utf8");
  return { config: config.agent, login, prompt, timeout: parseDuration(config.timeout) };
}
