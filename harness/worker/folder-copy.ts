import { lstat, mkdir, readdir } from "node:fs/promises";
import { dirname, join } from "node:path";
import { execa } from "execa";
import { removeFolder } from "../process/remove-folder.ts";

// No hard links: a write in place would change every copy.
const COPY_FLAGS = process.platform === "linux" ? ["-a", "--reflink=auto"] : ["-RpP"];

/** Makes `path` under `to` the same as under `from`, or absent if it is absent there. */
export async function copyPath(from: string, to: string, path: string): Promise<void> {
  await removeFolder(join(to, path));
  if (!(await lstat(join(from, path)).catch(() => undefined))) return;
  await mkdir(dirname(join(to, path)), { recursive: true });
  await execa("cp", [...COPY_FLAGS, join(from, path), join(to, path)]);
}

/** Everything under `paths` that has been touched since `stamp` was written. Programs cannot set this time back. */
export async function touchedSince(stamp: string, root: string, paths: string[]): Promise<string[]> {
  if (paths.length === 0) return [];
  const starts = paths.map((path) => `./${path}`);
  const { stdout, failed } = await execa("find", [...starts, "-cnewer", stamp, "-print0"], {
    cwd: root,
    reject: false,
  });
  const present = await Promise.all(failed ? paths.map((path) => lstat(join(root, path)).catch(() => undefined)) : []);
  const missing = failed ? paths.filter((_, index) => !present[index]) : [];
  return [...missing, ...stdout.split("\0").flatMap((path) => (path ? [path.slice(2)] : []))];
}

/** Whether nothing under `root`, its `.git` aside, has been touched since `stamp` was written. */
export async function isUntouched(stamp: string, root: string): Promise<boolean> {
  const args = [".", "-path", "./.git", "-prune", "-o", "-cnewer", stamp, "-print", "-quit"];
  const { stdout, failed } = await execa("find", args, { cwd: root, reject: false, stdin: "ignore" });
  return !failed && stdout === "";
}

/** Undoes the changes to `touched` paths, without copying the untouched rest of a large folder again. */
export async function mendPaths(from: string, to: string, touched: string[]): Promise<void> {
  const replaced = new Set<string>();
  const isDone = (path: string): boolean => path !== "." && (replaced.has(path) || isDone(dirname(path)));
  const replace = async (path: string): Promise<void> => {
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

/** Whether anything under `paths` holds the absolute path `root`, as a virtualenv does. It would break if copied. */
export async function mentionsOwnPlace(root: string, paths: string[]): Promise<boolean> {
  if (paths.length === 0) return false;
  const starts = paths.map((path) => `./${path}`);
  const options = { cwd: root, reject: false };
  const [text, links] = await Promise.all([
    execa("grep", ["-rqF", "--exclude=*.pyc", "--exclude=*.map", "--", root, ...starts], options),
    execa("find", [...starts, "-lname", `${root}*`], options),
  ]);
  return text.exitCode === 0 || links.stdout !== "";
}

export async function kibibytesOf(root: string, paths: string[]): Promise<number> {
  if (paths.length === 0) return 0;
  const { stdout } = await execa("du", ["-sk", "--", ...paths], { cwd: root, reject: false });
  return stdout.split("\n").reduce((sum, line) => sum + (Number.parseInt(line, 10) || 0), 0);
}

async function entriesOf(path: string): Promise<Set<string> | undefined> {
  const stats = await lstat(path).catch(() => undefined);
  return stats?.isDirectory() ? new Set(await readdir(path)) : undefined;
}
