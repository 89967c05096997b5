import { existsSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { homedir } from "node:os";
import { basename, isAbsolute, join } from "node:path";
import * as z from "zod";
import { ifUnreadable } from "../errors.ts";
import { packageManagerEnv, pickEnv } from "./environment.ts";

/** Up to version 10, pnpm keeps its own settings in `rc`. Later versions use the other two files. */
export const PNPM_SETTINGS: string[] = [".config/pnpm/rc", ".config/pnpm/auth.ini", ".config/pnpm/config.yaml"];

/** The folder, relative to HOME, that takes the place of `.config/pnpm` on macOS. */
export const PNPM_ON_MACOS = "Library/Preferences/pnpm";

/** The package managers' config files, relative to HOME. */
export const PACKAGE_SETTINGS: string[] = [
  ...[".npmrc", ".yarnrc", ".yarnrc.yml", ".bunfig.toml", ...PNPM_SETTINGS, ".config/pip/pip.conf", ".pip/pip.conf"],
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
  const variables = Object.entries(packageManagerEnv()).filter(([, value]) => !isAbsolute(value));
  return { files: await readSettingsFiles(), env: Object.fromEntries(variables) };
}

/** The text of each of PACKAGE_SETTINGS that this machine's user has. */
export async function readSettingsFiles(): Promise<Record<string, string>> {
  const files = PACKAGE_SETTINGS.map(async (name) => {
    const text = await readFile(settingsFile(name), "utf8").catch(ifUnreadable(undefined));
    return text === undefined ? [] : [[name, text]];
  });
  return Object.fromEntries((await Promise.all(files)).flat());
}

/** Where the user keeps one of PACKAGE_SETTINGS, since variables and platforms may move it. */
export function settingsFile(name: string): string {
  const { CARGO_HOME = join(homedir(), ".cargo"), GOENV, PNPM_CONFIG_HOME, XDG_CONFIG_HOME } = process.env;
  const places: Record<string, (string | undefined)[]> = {
    ".npmrc": Object.values(pickEnv((variable) => /^npm_config_userconfig$/i.test(variable))),
    ".cargo/config.toml": [join(CARGO_HOME, "config.toml"), join(CARGO_HOME, "config")],
    ".config/go/env": [GOENV, join(homedir(), "Library/Application Support/go/env")],
  };
  const inConfig =
    XDG_CONFIG_HOME && name.startsWith(".config/") ? name.replace(".config", XDG_CONFIG_HOME) : undefined;
  const ofPnpm = (folder: string | undefined): string | undefined =>
    folder && PNPM_SETTINGS.includes(name) ? join(folder, basename(name)) : undefined;
  const candidates = [
    ...(places[name] ?? []),
    ofPnpm(PNPM_CONFIG_HOME),
    inConfig,
    ofPnpm(join(homedir(), PNPM_ON_MACOS)),
  ];
  return candidates.find((file) => file && existsSync(file)) ?? join(homedir(), name);
}
