import { lstatSync, readdirSync, readFileSync } from "node:fs";
import { join, posix } from "node:path";
import { ifUnreadable } from "../errors.ts";
import { hasRawBytes } from "../text/file-names.ts";
import type { Repository } from "./git.ts";
import { FOLDER_MODE, hashObject, objectFormat, readTreeEntries, type TreeEntry } from "./objects.ts";

const LARGEST_FILE = 1024 * 1024;

/**
 * Whether each of `paths` is on disk exactly as in `commit`. A folder may also hold `extras`. This is a quick check
 * that avoids `git status`, so it returns false when unsure: for links, large files and converted line ends.
 */
export async function matchesDisk(
  repository: Repository,
  commit: string,
  root: string,
  paths: string[],
  extras: string[],
): Promise<boolean> {
  const format = await objectFormat(repository);
  const entryAt = async (path: string): Promise<TreeEntry | undefined> => {
    if (path === ".") return { mode: FOLDER_MODE, name: "", id: commit };
    const parent = await entryAt(posix.dirname(path));
    const entries = parent?.mode === FOLDER_MODE ? await readTreeEntries(repository, parent.id) : [];
    return entries.find(({ name }) => name === posix.basename(path));
  };
  const matches = async (path: string): Promise<boolean> => {
    if (hasRawBytes(path)) return false;
    const entry = await entryAt(path);
    const stats = lstatSync(join(root, path), { throwIfNoEntry: false });
    if (!entry || !stats) return !entry && !stats;
    if (stats.isDirectory() && entry.mode === FOLDER_MODE) {
      const wanted = (await readTreeEntries(repository, entry.id)).map(({ name }) => name);
      const present = readdirSync(join(root, path)).filter(
        (name) => ![".git", ...extras].includes(posix.join(path, name)),
      );
      return present.sort().join("/") === wanted.sort().join("/");
    }
    const isPlain =
      stats.isFile() && stats.size <= LARGEST_FILE && entry.mode === (stats.mode & 0o100 ? "100755" : "100644");
    return isPlain && hashObject(format, "blob", readFileSync(join(root, path))).id === entry.id;
  };
  for (const path of paths) if (!(await matches(path).catch(ifUnreadable(false)))) return false;
  return true;
}
