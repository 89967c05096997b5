import type { Env } from "../../system/process/environment.ts";
import { pickEnv } from "../../system/process/environment.ts";
import type { Secrets } from "../../system/secrets.ts";
import { FORGE_TOKENS, secretsAmong } from "../../system/secrets.ts";
import type { ConfigFile } from "./schema.ts";

/** The user's variables that the config passes into sandboxes. */
export function passedVariables({ env }: Pick<ConfigFile, "env">): Env {
  return pickEnv((name) => env.includes(name) && !FORGE_TOKENS.includes(name));
}

export function passedSecrets(config: ConfigFile): Secrets {
  return secretsAmong(passedVariables(config), config.secrets);
}
