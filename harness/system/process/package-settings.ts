import { readFile } from "node:fs/promises";
import { homedir } from "node:os";
import { isAbsolute, join } from "node:path";
import { z } from "zod";
import { packageManagerEnv } from "./environment.ts";

/** Within HOME. */
export const PACKAGE_SETTINGS: string[] = [
  ...[".npmrc", ".yarnrc", ".yarnrc.yml", ".bunfig.toml", ".config/pnpm/rc", ".config/pip/pip.conf", ".pip/pip.conf"],
  ...[".config/uv/uv.toml", ".cargo/config.toml", ".config/go/env", ".gemrc", ".bundle/config", ".m2/settings.xml"],
];

export const packageSettingsSchema = z.object({
  files: z.record(z.string(), z.string()),
  env: z.record(z.string(), z.string()),
});

export type PackageSettings = z.infer<typeof packageSettingsSchema>;

/** The user's settings, for `setup` on another machine. Those that name a path on this one are left out. */
export async function readPackageSettings(): Promise<PackageSettings> {
  const variables = Object.entries(packageManagerEnv());
  const npmrc = variables.find(([name]) => /^npm_config_userconfig$/i.test(name))?.[1];
  const files = PACKAGE_SETTINGS.map(async (name) => {
    const text = await readFile((name === ".npmrc" && npmrc) || join(homedir(), name), "utf8").catch(() => undefined);
    return text === undefined ? [] : [[name, text]];
  });
  return {
    files: Object.fromEntries((await Promise.all(files)).flat()),
    env: Object.fromEntries(variables.filter(([, value]) => !isAbsolute(value))),
  };
}
