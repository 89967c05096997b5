import { secretsOfChannels } from "../project/config/notify-schema.ts";
import { allAgents } from "../project/config/roles.ts";
import type { ConfigFile } from "../project/config/schema.ts";
import { type Env, pickEnv } from "../system/process/environment.ts";
import { FORGE_TOKENS, type Mask, maskerFor, type Secrets, secretsAmong } from "../system/secrets.ts";
import { agentFor } from "./choose-agent.ts";
import { readLogin, secretsOf } from "./login.ts";

/** The user's variables that the config passes into sandboxes. */
export function passedVariables({ env }: Pick<ConfigFile, "env">): Env {
  return pickEnv((name) => env.includes(name) && !FORGE_TOKENS.includes(name));
}

export function passedSecrets(config: ConfigFile): Secrets {
  return secretsAmong(passedVariables(config), config.secrets);
}

/** Every secret that mapmend knows of: those that are passed, each role's login, and those that stay on this machine. */
async function allSecrets(config: ConfigFile): Promise<Secrets> {
  const logins = allAgents(config).map(async (agent) => {
    const { login } = await agentFor(agent);
    const credentials = await readLogin(login);
    return Object.entries(credentials ? secretsOf(login, credentials) : {}).map(
      ([name, value]) => [name, value] as const,
    );
  });
  const kept = [...config.secrets, ...FORGE_TOKENS];
  const named = {
    ...secretsOfChannels(config.notify),
    ...pickEnv((name) => kept.includes(name)),
    ...Object.fromEntries((await Promise.all(logins)).flat()),
  };
  return { ...secretsAmong(named, Object.keys(named)), ...passedSecrets(config) };
}

export async function secrecyOf(config: ConfigFile): Promise<{ secrets: Secrets; mask: Mask }> {
  const secrets = await allSecrets(config);
  return { secrets, mask: maskerFor(secrets) };
}
