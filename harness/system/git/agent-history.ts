import { lstatSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { codeOf } from "../errors.ts";
import { removeSmallFolder } from "../process/remove-folder.ts";
import { GitError, type Repository, tryGit, WITHOUT_USER_CONFIG } from "./git.ts";
import { findObject } from "./objects.ts";
import { packCommits, unpackCommits } from "./transfer.ts";
import { readHeadFromDisk, type WorkTree } from "./work-tree.ts";

/**
 * Copies the commits that an agent made in the work tree's own `.git` into the mirror, and returns their HEAD and pack.
 * If that `.git` is gone or broken, the head is `start`: the files on disk still hold the agent's work.
 */
export async function importHistory(
  tree: WorkTree,
  mirror: Repository,
  start: string,
): Promise<{ head: string; pack?: string }> {
  const folder = join(tree.path, ".git");
  if (!lstatSync(folder, { throwIfNoEntry: false })?.isDirectory()) return { head: start };
  // The agent may have put commands in the git config, and they would run outside its confinement.
  for (const name of ["config", "commondir", "config.worktree"]) await removeSmallFolder(join(folder, name));
  writeFileSync(join(folder, "config"), tree.gitConfig);

  const agentRepository = {
    path: tree.path,
    env: { ...WITHOUT_USER_CONFIG, GIT_DIR: folder, GIT_NO_REPLACE_OBJECTS: "1" },
  };
  const head =
    readHeadFromDisk(tree) ?? (await tryGit(agentRepository, ["rev-parse", "--verify", "--quiet", "HEAD^{commit}"]));
  if (head === undefined || head === start) return { head: start };
  try {
    const pack = await packCommits(agentRepository, [head], start);
    await unpackCommits(mirror, pack);
    return (await findObject(mirror, head))?.type === "commit" ? { head, pack } : { head: start };
  } catch (error) {
    // The agent's history may be corrupt, or too large to encode as a string.
    if (error instanceof GitError || codeOf(error) === "ERR_STRING_TOO_LONG") return { head: start };
    throw error;
  }
}
