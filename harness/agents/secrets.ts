import { join } from "node:path";
import { secretsOfChannels } from "../project/config/notify-schema.ts";
import { passedSecrets } from "../project/config/passed-variables.ts";
import { allAgents } from "../project/config/roles.ts";
import type { ConfigFile } from "../project/config/schema.ts";
import { pickEnv } from "../system/process/environment.ts";
import { setupSecretsOnDisk } from "../system/process/registry-variables.ts";
import { FORGE_TOKENS, type Mask, maskerFor, type Secrets, secretsAmong } from "../system/secrets.ts";
import { agentFor } from "./choose-agent.ts";
import { readLogin, secretsOf } from "./login.ts";

/** Every known secret: variables passed to sandboxes or to `setup`, each role's login, and tokens that never leave the host. */
async function allSecrets(config: ConfigFile, root?: string): Promise<Secrets> {
  const logins = allAgents(config).map(async (agent) => {
    const { login } = await agentFor(agent);
    const credentials = await readLogin(login);
    return Object.entries(credentials ? secretsOf(login, credentials) : {}).map(
      ([name, value]) => [name, value] as const,
    );
  });
  const hostOnly = [...config.secrets, ...FORGE_TOKENS];
  const named = {
    ...secretsOfChannels(config.notify),
    ...pickEnv((name) => hostOnly.includes(name)),
    ...Object.fromEntries((await Promise.all(logins)).flat()),
  };
  const ofSetup = await setupSecretsOnDisk(root ? [root, join(root, config.scope ?? "")] : []);
  return { ...ofSetup, ...secretsAmong(named, Object.keys(named)), ...passedSecrets(config) };
}

/** `root` is the checkout, whose registry settings may name more secrets. */
export async function secretsAndMask(config: ConfigFile, root?: string): Promise<{ secrets: Secrets; mask: Mask }> {
  const secrets = await allSecrets(config, root);
  return { secrets, mask: maskerFor(secrets) };
}
