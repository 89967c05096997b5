import { agentFor } from "../agents/choose-agent.ts";
import type { ConfigFile } from "../config/schema.ts";
import { type Env, pickEnv } from "../process/environment.ts";
import { FORGE_TOKENS, type Mask, maskerFor, type Secrets, secretsAmong } from "./secrets.ts";

/** The user's variables that the config passes into sandboxes. */
export function passedVariables({ env }: Pick<ConfigFile, "env">): Env {
  return pickEnv((name) => env.includes(name) && !FORGE_TOKENS.includes(name));
}

/** The secrets that an agent can see, and so could put in a diff. */
export function sandboxSecrets(config: ConfigFile): Secrets {
  const { required } = agentFor(config.agent).login;
  const login = pickEnv((name) => required.includes(name));
  return secretsAmong({ ...passedVariables(config), ...login }, [...config.secrets, ...required]);
}

/** Masks those, and the secrets that stay on this machine. */
export function maskerOf(config: ConfigFile): Mask {
  const kept = [...config.secrets, ...FORGE_TOKENS];
  return maskerFor({
    ...secretsAmong(
      pickEnv((name) => kept.includes(name)),
      kept,
    ),
    ...sandboxSecrets(config),
  });
}
