import { readFile } from "node:fs/promises";
import { homedir } from "node:os";
import { isAbsolute, join } from "node:path";
import { z } from "zod";
import { ifUnreadable } from "../errors.ts";
import { packageManagerEnv } from "./environment.ts";

/** The package managers' config files, relative to HOME. */
export const PACKAGE_SETTINGS: string[] = [
  ...[".npmrc", ".yarnrc", ".yarnrc.yml", ".bunfig.toml", ".config/pnpm/rc", ".config/pip/pip.conf", ".pip/pip.conf"],
  ...[".config/uv/uv.toml", ".cargo/config.toml", ".config/go/env", ".gemrc", ".bundle/config", ".m2/settings.xml"],
];

export const packageSettingsSchema = z.object({
  files: z.record(z.string(), z.string()),
  env: z.record(z.string(), z.string()),
});

/** The user's package-manager config files and variables, in a form that can be sent to a sandbox. */
export type PackageSettings = z.infer<typeof packageSettingsSchema>;

/** Reads the settings for `setup` on another machine. Variables that hold a path on this machine are left out. */
export async function readPackageSettings(): Promise<PackageSettings> {
  const variables = Object.entries(packageManagerEnv());
  const npmrc = variables.find(([name]) => /^npm_config_userconfig$/i.test(name))?.[1];
  const files = PACKAGE_SETTINGS.map(async (name) => {
    const text = await readFile((name === ".npmrc" && npmrc) || join(homedir(), name), "utf8").catch(
      ifUnreadable(undefined),
    );
    return text === undefined ? [] : [[name, text]];
  });
  return {
    files: Object.fromEntries((await Promise.all(files)).flat()),
    env: Object.fromEntries(variables.filter(([, value]) => !isAbsolute(value))),
  };
}
