import { randomBytes } from "node:crypto";
import { lstat, mkdir, readdir, rename, utimes } from "node:fs/promises";
import { homedir } from "node:os";
import { basename, dirname, isAbsolute, join } from "node:path";
import { ifMissing, ifUnreadable } from "../errors.ts";
import { isAlive } from "./reap.ts";
import { removeFolder } from "./remove-folder.ts";

/** A folder that a process is still filling, or is removing. The number is that process's id. */
const UNFINISHED = /^unfinished-(\d+)-/;

/** The most that the cache holds, in bytes. */
export const CACHE_LIMIT: number = 5 * 2 ** 30;

/** Where this user's builds are kept. Each entry is a folder of files, which appears and disappears whole. */
export function cacheFolder(): string {
  const { XDG_CACHE_HOME = "" } = process.env;
  const usual = join(homedir(), process.platform === "darwin" ? "Library/Caches" : ".cache");
  return join(isAbsolute(XDG_CACHE_HOME) ? XDG_CACHE_HOME : usual, "mapmend/builds");
}

/** The entries whose names start with `key`. */
export async function entriesOf(cache: string, key = ""): Promise<string[]> {
  const names = await readdir(cache).catch(ifUnreadable([]));
  return names.filter((name) => name.startsWith(key) && !UNFINISHED.test(name)).map((name) => join(cache, name));
}

/** Adds the entry that `fill` writes, and returns its path. Two processes may add one under the same key. */
export async function addEntry(cache: string, key: string, fill: (folder: string) => Promise<void>): Promise<string> {
  const unfinished = unfinishedIn(cache);
  const entry = join(cache, `${key}-${randomBytes(6).toString("hex")}`);
  await mkdir(unfinished, { recursive: true, mode: 0o700 });
  try {
    await fill(unfinished);
    await rename(unfinished, entry);
    return entry;
  } finally {
    await removeFolder(unfinished);
  }
}

export async function markUsed(entry: string): Promise<void> {
  await utimes(entry, new Date(), new Date()).catch(ifMissing(undefined));
}

export async function removeEntry(entry: string): Promise<void> {
  const unfinished = unfinishedIn(dirname(entry));
  await rename(entry, unfinished).catch(ifMissing(undefined));
  await removeFolder(unfinished);
}

/** Removes the least recently used entries beyond `limit` bytes, and what killed processes left. Returns the bytes freed. */
export async function trimCache(cache: string, limit: number, isDryRun = false): Promise<number> {
  const names = await readdir(cache).catch(ifUnreadable([]));
  const all = await Promise.all(names.map((name) => describe(join(cache, name))));
  let [kept, freed] = [0, 0];
  for (const { path, bytes } of all.sort((a, b) => b.usedAt - a.usedAt)) {
    const owner = UNFINISHED.exec(basename(path))?.[1];
    if (owner === undefined) kept += bytes;
    if (owner === undefined ? kept <= limit && limit > 0 : isAlive(Number(owner))) continue;
    freed += bytes;
    if (!isDryRun) await removeEntry(path);
  }
  return freed;
}

async function describe(path: string): Promise<{ path: string; bytes: number; usedAt: number }> {
  const files = (await readdir(path).catch(ifUnreadable([]))).map((name) => join(path, name));
  const [own, ...stats] = await Promise.all([path, ...files].map((file) => lstat(file).catch(ifMissing(undefined))));
  return { path, bytes: stats.reduce((sum, one) => sum + (one?.size ?? 0), 0), usedAt: own?.mtimeMs ?? 0 };
}

function unfinishedIn(cache: string): string {
  return join(cache, `unfinished-${process.pid}-${randomBytes(6).toString("hex")}`);
}
