import { lstat, mkdir, readdir } from "node:fs/promises";
import { dirname, join } from "node:path";
import { ifCode } from "../../system/errors.ts";
import { removeFolder } from "../../system/process/remove-folder.ts";
import { runTool } from "../../system/process/run-tool.ts";
import { decodeNames, hasRawBytes } from "../../system/text/file-names.ts";
import { BAD_PATH_CODES } from "./folder-walk.ts";

// No hard links: a write in place would change every copy.
const COPY_FLAGS = process.platform === "linux" ? ["-a", "--reflink=auto"] : ["-RpP"];

/** Makes `path` under `to` the same as under `from`, or absent if it is absent there. */
export async function copyPath(from: string, to: string, path: string): Promise<void> {
  await removeFolder(join(to, path));
  if (!(await lstat(join(from, path)).catch(ifCode(BAD_PATH_CODES, undefined)))) return;
  await mkdir(dirname(join(to, path)), { recursive: true });
  const { error } = await runTool("cp", [...COPY_FLAGS, join(from, path), join(to, path)]);
  if (error) throw error;
}

/** Undoes the changes to `touched` paths, without copying the untouched rest of a large folder again. */
export async function restorePaths(from: string, to: string, touched: string[]): Promise<void> {
  const replaced = new Set<string>();
  const isDone = (path: string): boolean => path !== "." && (replaced.has(path) || isDone(dirname(path)));
  const replace = async (path: string): Promise<void> => {
    if (hasRawBytes(path)) return dirname(path) === "." ? undefined : replace(dirname(path));
    replaced.add(path);
    await copyPath(from, to, path);
  };
  for (const path of touched) {
    if (isDone(path)) continue;
    const [wanted, present] = await Promise.all([from, to].map((root) => entriesOf(join(root, path))));
    if (!wanted || !present) await replace(path);
    else {
      const differing = [...wanted, ...present].filter((name) => wanted.has(name) !== present.has(name));
      for (const name of differing) await replace(join(path, name));
    }
  }
}

async function entriesOf(path: string): Promise<Set<string> | undefined> {
  const stats = await lstat(path).catch(ifCode(BAD_PATH_CODES, undefined));
  const names = stats?.isDirectory() && (await readdir(path, "buffer").catch(ifCode(BAD_PATH_CODES, undefined)));
  return names ? new Set(names.map(decodeNames)) : undefined;
}
