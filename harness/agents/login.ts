import { readFile, writeFile } from "node:fs/promises";
import { homedir } from "node:os";
import { basename, join } from "node:path";
import { z } from "zod";
import { ifCode } from "../system/errors.ts";
import { pickEnv } from "../system/process/environment.ts";
import type { Secrets } from "../system/secrets.ts";
import { parseJson } from "../system/text/json.ts";
import type { Login } from "./agent.ts";

/** One agent's login, as it travels to a sandbox. `files` are by their path within HOME. */
export const credentialsSchema = z.object({
  env: z.record(z.string(), z.string()),
  files: z.record(z.string(), z.string()),
});

/** The values of one agent's login: variables and file contents. */
export type Credentials = z.infer<typeof credentialsSchema>;

type LoginFile = Login["files"][number];

const SHORTEST_TOKEN = 20;

/** A login file that is missing or out of reach, as it may be inside a sandbox, means that there is no login. */
const UNREADABLE = ["ENOENT", "ENOTDIR", "EISDIR", "EACCES", "EPERM", "ELOOP"];

/** Reads the user's login for an agent. Returns undefined if the agent needs one and the user has none. */
export async function readLogin(login: Login | undefined): Promise<Credentials | undefined> {
  if (!login) return { env: {}, files: {} };
  const env = pickEnv((name) => [...login.variables, ...login.settings].includes(name));
  if (login.variables.some((name) => env[name])) return { env, files: {} };
  const found = await Promise.all(login.files.map(async (file) => [file.path, await readLoginFile(file)] as const));
  const files = Object.fromEntries(found.flatMap(([path, text]) => (text === undefined ? [] : [[path, text]])));
  return Object.keys(files).length > 0 ? { env, files } : undefined;
}

export function secretsOf(login: Login | undefined, { env, files }: Credentials): Secrets {
  const variables = (login?.variables ?? []).flatMap((name) => (env[name] ? [[name, env[name]]] : []));
  const tokens = Object.entries(files).flatMap(([path, text]) =>
    [...text.matchAll(/"(\w*(?:token|key|access|refresh)\w*)"\s*:\s*"([^"]+)"/gi)]
      .filter(([, , value = ""]) => value.length >= SHORTEST_TOKEN)
      .map(([, name, value]) => [`${basename(path)} ${name}`, value]),
  );
  return Object.fromEntries([...variables, ...tokens]);
}

/**
 * Writes tokens that an agent refreshed back to the user's login files. A refresh token works only once, so the user
 * would otherwise be logged out.
 */
export async function keepRefreshedLogin(
  login: Login | undefined,
  given: Credentials["files"],
  returned: Credentials["files"],
): Promise<void> {
  for (const file of login?.files ?? []) {
    const [before, after] = [given, returned].map((files) => parseJson(files[file.path] ?? ""));
    const isRefreshed =
      before !== undefined && JSON.stringify(before) !== JSON.stringify(after) && hasShapeOf(before, after);
    if (!isRefreshed || (await readLoginFile(file)) !== given[file.path]) continue;
    const whole = parseJson(await readFile(hostPathOf(file), "utf8")) as object;
    const fresh = Object.keys(before as object).map((key) => [key, (after as Record<string, unknown>)[key]]);
    await writeFile(hostPathOf(file), JSON.stringify({ ...whole, ...Object.fromEntries(fresh) }, null, 2));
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
  if (text === undefined || file.only === undefined) return text;
  const own = (parseJson(text) as Record<string, unknown> | undefined)?.[file.only];
  return own === undefined ? undefined : JSON.stringify({ [file.only]: own });
}

function hostPathOf({ path, movedBy }: LoginFile): string {
  const folder = movedBy && process.env[movedBy];
  return folder ? join(folder, basename(path)) : join(homedir(), path);
}
