import { lstat, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { removeFolder } from "../process/remove-folder.ts";
import { type Repository, tryGit, WITHOUT_USER_CONFIG } from "./git.ts";
import { packCommits, unpackCommits } from "./transfer.ts";
import type { WorkTree } from "./work-tree.ts";

/**
 * Brings the commits in a work tree's own `.git` into the mirror, and returns its HEAD. It returns `start` where
 * that `.git` is gone or broken: the files on disk still hold the work.
 */
export async function importHistory(tree: WorkTree, mirror: Repository, start: string): Promise<string> {
  const folder = join(tree.path, ".git");
  if (!(await lstat(folder).catch(() => undefined))?.isDirectory()) return start;
  // Settings can name commands, and these would run outside the agent's confinement.
  await Promise.all(["config", "commondir", "config.worktree"].map((name) => removeFolder(join(folder, name))));
  await writeFile(join(folder, "config"), tree.gitConfig);

  const own = { path: tree.path, env: { ...WITHOUT_USER_CONFIG, GIT_DIR: folder, GIT_NO_REPLACE_OBJECTS: "1" } };
  const head = await tryGit(own, ["rev-parse", "--verify", "--quiet", "HEAD^{commit}"]);
  if (head === undefined || head === start) return start;
  try {
    await unpackCommits(mirror, await packCommits(own, [head], start));
    return head;
  } catch {
    return start;
  }
}
