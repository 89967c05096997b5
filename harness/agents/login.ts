import { readFile, realpath, stat } from "node:fs/promises";
import { homedir } from "node:os";
import { basename, join } from "node:path";
import * as z from "zod";
import { ifCode } from "../system/errors.ts";
import { writeAtomically } from "../system/process/atomic-write.ts";
import { pickEnv } from "../system/process/environment.ts";
import type { Secrets } from "../system/secrets.ts";
import { parseJson } from "../system/text/json.ts";
import type { Login, LoginFile } from "./agent.ts";

/** One agent's login, as it travels to a sandbox. `files` are by their path within HOME. */
export const credentialsSchema = z.object({
  env: z.record(z.string(), z.string()),
  files: z.record(z.string(), z.string()),
  /** Set if the login cannot be refreshed, and so ends at this time. */
  expiry: z.object({ at: z.number(), hint: z.string() }).optional(),
});

/** The values of one agent's login: variables and file contents. */
export type Credentials = z.infer<typeof credentialsSchema>;

const SHORTEST_TOKEN = 20;
const TOKEN_FIELD = /\b(\w*(?:token|key|access|refresh|secret)\w*)(?<!_ur[il])(?:"\s*:\s*("[^"]+")| *= *(\S+))/gi;

/** A login file that is missing or out of reach, as it may be inside a sandbox, means that there is no login. */
const UNREADABLE = ["ENOENT", "ENOTDIR", "EISDIR", "EACCES", "EPERM", "ELOOP"];

/** Reads the user's login for an agent. Returns undefined if the agent needs one and the user has none. */
export async function readLogin(login: Login | undefined): Promise<Credentials | undefined> {
  if (!login) return { env: {}, files: {} };
  const cloud = login.clouds?.find(({ flag }) => /^(1|true|yes|on)$/i.test(process.env[flag] ?? ""));
  const { variables, settings, files: wanted } = cloud ?? login;
  const env = pickEnv((name) => [cloud?.flag, ...variables, ...settings].includes(name));
  if (variables.some((name) => env[name])) return { env, files: {} };

  const credentials: Credentials = { env, files: {} };
  for (const file of wanted) {
    const text = await readLoginFile(file);
    if (text === undefined) continue;
    const { copy, expiresAt } = file.withoutRefresh?.(parseJson(text)) ?? {};
    credentials.files[file.path] = copy ? JSON.stringify(copy) : text;
    Object.assign(
      env,
      pickEnv((name) => name === file.profileIn),
    );
    if (file.namedBy) env[file.namedBy] = `~/${file.path}`;
    if (expiresAt) credentials.expiry = { at: expiresAt, hint: file.expiryHint ?? login.hint };
  }
  // In a cloud, the machine's own role may be the login.
  return cloud || Object.keys(credentials.files).length > 0 ? credentials : undefined;
}

export function secretsOf(login: Login | undefined, { env, files }: Credentials): Secrets {
  const names = [login, ...(login?.clouds ?? [])].flatMap((one) => one?.variables ?? []);
  const variables = names.flatMap((name) => (env[name] ? [[name, env[name]]] : []));
  const tokens = Object.entries(files).flatMap(([path, text]) =>
    [...text.matchAll(TOKEN_FIELD)]
      .map(([, name, inJson, inIni]) => [`${basename(path)} ${name}`, inJson ? String(parseJson(inJson)) : inIni])
      .filter(([, value = ""]) => value.length >= SHORTEST_TOKEN),
  );
  return Object.fromEntries([...variables, ...tokens]);
}

/** Writes tokens that an agent refreshed back to the user's login files, in case the old ones have stopped working. */
export async function keepRefreshedLogin(
  login: Login | undefined,
  given: Credentials["files"],
  returned: Credentials["files"],
): Promise<void> {
  for (const file of login?.files ?? []) {
    const [before, after] = [given, returned].map((files) => parseJson(files[file.path] ?? ""));
    const isRefreshed =
      before !== undefined && JSON.stringify(before) !== JSON.stringify(after) && hasShapeOf(before, after);
    if (!isRefreshed || file.withoutRefresh?.(before) || (await readLoginFile(file)) !== given[file.path]) continue;
    // The file may be a link into the user's dotfiles, which must stay one.
    const path = await realpath(hostPathOf(file));
    const whole = parseJson(await readFile(path, "utf8")) as object;
    const fresh = Object.keys(before as object).map((key) => [key, (after as Record<string, unknown>)[key]]);
    const text = JSON.stringify({ ...whole, ...Object.fromEntries(fresh) }, null, 2);
    await writeAtomically(path, text, { mode: (await stat(path)).mode & 0o777, flush: true });
  }
}

function hasShapeOf(original: unknown, value: unknown): boolean {
  if (original === null || typeof original !== "object") return original === null || typeof original === typeof value;
  return (
    !!value &&
    Object.entries(original).every(([key, item]) => hasShapeOf(item, (value as Record<string, unknown>)[key]))
  );
}

async function readLoginFile(file: LoginFile): Promise<string | undefined> {
  const text = await readFile(hostPathOf(file), "utf8").catch(ifCode(UNREADABLE, undefined));
  if (text !== undefined && file.profileIn) return sectionOf(text, process.env[file.profileIn] || "default");
  if (text === undefined || file.only === undefined) return text;
  const own = (parseJson(text) as Record<string, unknown> | undefined)?.[file.only];
  return own === undefined ? undefined : JSON.stringify({ [file.only]: own });
}

function sectionOf(ini: string, profile: string): string | undefined {
  return ini.split(/^(?=\s*\[)/m).find((section) => /^\s*\[(?:profile +)?(.*?)\]/.exec(section)?.[1] === profile);
}

function hostPathOf({ path, movedBy, namedBy }: LoginFile): string {
  const named = namedBy && process.env[namedBy];
  if (named) return named;
  const folder = movedBy && process.env[movedBy];
  return folder ? join(folder, basename(path)) : join(homedir(), path);
}
