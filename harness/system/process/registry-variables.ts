import { readFile } from "node:fs/promises";
import { isAbsolute, join } from "node:path";
import { ifUnreadable } from "../errors.ts";
import { FORGE_TOKENS, type Secrets, secretsAmong } from "../secrets.ts";
import { type Env, packageManagerEnv, pickEnv } from "./environment.ts";
import { PNPM_SETTINGS, settingsFile } from "./package-settings.ts";

/** The settings files, in HOME or in a project, that may take a registry's token from a variable. */
export const REGISTRY_SETTINGS: string[] = [".npmrc", ".yarnrc.yml", ".bunfig.toml", "bunfig.toml"];

/** Variables that a sandbox sets for itself. */
const SANDBOX_OWN = /^(HOME|PATH|PWD|USER|TMPDIR|CI|XDG_\w+)$/;
const GITHUB_TOKEN = /\b(gh[pousr]_[A-Za-z\d]{30,}|github_pat_\w{30,})/;
const CREDENTIAL_NAME = /token|secret|passw|auth|(?<!integrity_)key/i;
const CREDENTIAL_SETTING =
  /((?:token|secret|passw|auth|key)[\w-]*["']?(?:[ \t]*[=:][ \t]*|[ \t]+))(?![ \t=:]|(?:true|false)\b)("[^"\n]*"|'[^'\n]*'|.+)/gi;
const LOGIN_IN_URL = /:\/\/[^/\s]+@/g;

/** The variables that the user's own registry settings name, and those in `projectSettings`, which are files' texts. */
export async function namedInSettings(projectSettings: string[]): Promise<string[]> {
  const texts = [...(await readAll([...REGISTRY_SETTINGS, ...PNPM_SETTINGS].map(settingsFile))), ...projectSettings];
  const active = texts.join("\n").replace(/^\s*[#;].*/gm, "");
  const names = [...active.matchAll(/\$\{(\w+)[^}\n]*\}|"\$(\w+)"/g)].map(([, braced, bare]) => braced ?? bare ?? "");
  return [...new Set(names)].filter((name) => !SANDBOX_OWN.test(name));
}

/** The values of those of `names` that are set. A GitHub token is given as empty, whatever variable holds it. */
export function registryVariables(names: string[]): Env {
  const variables = Object.entries(pickEnv((name) => names.includes(name)));
  return Object.fromEntries(variables.map(([name, value]) => [name, isGitHubToken(name, value) ? "" : value]));
}

/** The secrets that `setup` may get: `named`, paths aside, and the package managers' own credentials. */
export function setupSecrets(named: Env): Secrets {
  const own = Object.entries(packageManagerEnv()).filter(
    ([name, value]) => CREDENTIAL_NAME.test(name) && !/^(true|false)$/.test(value),
  );
  const all = Object.fromEntries([...own, ...Object.entries(named)].filter(([, value]) => !isAbsolute(value)));
  return secretsAmong(all, Object.keys(all));
}

/** The same, going by the settings that are on disk in `folders`: for masking, before any commit is chosen. */
export async function setupSecretsOnDisk(folders: string[]): Promise<Secrets> {
  const files = folders.flatMap((folder) => REGISTRY_SETTINGS.map((name) => join(folder, name)));
  return setupSecrets(registryVariables(await namedInSettings(await readAll(files))));
}

export function isGitHubToken(name: string, value: string): boolean {
  const isSame = (token: string): boolean => value !== "" && process.env[token] === value;
  return FORGE_TOKENS.includes(name) || FORGE_TOKENS.some(isSame) || GITHUB_TOKEN.test(value);
}

/** A URL keeps its host, so that an installer is refused there, and does not turn to a public registry. */
export function withoutCredentials(variables: Env): Env {
  const kept = Object.entries(variables).filter(([name]) => !CREDENTIAL_NAME.test(name));
  return Object.fromEntries(kept.map(([name, value]) => [name, value.replace(LOGIN_IN_URL, "://")]));
}

/** The same for a settings file. Bundler's and Maven's do not tell credentials by their keys, so nothing of them is kept. */
export function settingsWithoutCredentials(name: string, text: string): string {
  if (name === ".m2/settings.xml") return "<settings/>\n";
  if (name === ".bundle/config") return "";
  return text.replace(LOGIN_IN_URL, "://").replace(CREDENTIAL_SETTING, '$1""');
}

function readAll(files: string[]): Promise<string[]> {
  return Promise.all(files.map((file) => readFile(file, "utf8").catch(ifUnreadable(""))));
}
