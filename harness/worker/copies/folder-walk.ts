import { lstatSync, readdirSync, readFileSync, readlinkSync, type Stats, statSync } from "node:fs";
import { ifCode } from "../../system/errors.ts";
import { decodeNames, diskPath } from "../../system/text/file-names.ts";

/** The errors that an agent or a test can cause at a path: by removing, replacing, locking or deeply nesting it. */
export const BAD_PATH_CODES: string[] = ["ENOENT", "ENOTDIR", "EACCES", "EPERM", "ELOOP", "ENAMETOOLONG"];

type WalkEntry = { path: string; stats: Stats | undefined };

/** `path` and all under it, with no link followed. A path that is gone, or cannot be read, has no `stats`. */
export function* walk(root: string, path: string, isLeftOut: (path: string) => boolean): Generator<WalkEntry> {
  let stats: Stats | undefined;
  let names: string[] = [];
  try {
    const whole = diskPath(`${root}/${path}`);
    stats = lstatSync(whole);
    if (stats.isDirectory()) names = readdirSync(whole, "buffer").map(decodeNames);
  } catch (error) {
    stats = ifCode(BAD_PATH_CODES, undefined)(error);
  }
  yield { path, stats };
  for (const child of names.map((name) => (path === "." ? name : `${path}/${name}`)))
    if (!isLeftOut(child)) yield* walk(root, child, isLeftOut);
}

function* walkAll(root: string, paths: string[]): Generator<WalkEntry> {
  for (const path of paths) yield* walk(root, path, (child) => child === ".git");
}

/**
 * Everything under `paths` that has been touched since `stamp` was written, the repository's `.git` aside. It goes by
 * ctime, which programs cannot set back.
 */
export function* touchedSince(stamp: string, root: string, paths: string[]): Generator<string> {
  if (paths.length === 0) return;
  const since = statSync(stamp).mtimeMs;
  for (const { path, stats } of walkAll(root, paths)) if (!stats || stats.ctimeMs > since) yield path;
}

/** Whether anything under `paths` holds the absolute path `root`, as a virtualenv does. It would break if copied. */
export function mentionsOwnPath(root: string, paths: string[]): boolean {
  for (const { path, stats } of walkAll(root, paths)) {
    if (stats?.isSymbolicLink() && readlinkSync(diskPath(`${root}/${path}`)).startsWith(root)) return true;
    const isRead = stats?.isFile() && stats.size < 2 ** 30 && !/\.(pyc|map)$/.test(path);
    if (isRead && readFileSync(diskPath(`${root}/${path}`)).includes(root)) return true;
  }
  return false;
}

export function kibibytesOf(root: string, paths: string[]): number {
  let blocks = 0;
  for (const { stats } of walkAll(root, paths)) blocks += stats?.blocks ?? 0;
  return blocks / 2;
}
