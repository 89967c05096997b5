import { UNCOMMITTED_EDITS_SUBJECT } from "../../proof/split-commits.ts";
import { importHistory } from "../../system/git/agent-history.ts";
import { changesBetween } from "../../system/git/changes.ts";
import { makeCommit, treeOf } from "../../system/git/commits.ts";
import { matchesDisk } from "../../system/git/disk-match.ts";
import { readBlobs } from "../../system/git/tree.ts";
import { readHeadFromDisk, treeOnDisk, untrackedPaths } from "../../system/git/work-tree.ts";
import type { Copy } from "../copies/copy.ts";
import type { SandboxContext } from "../copies/sandbox-context.ts";

/** An agent's last commit, the git-ignored paths that it made, and a pack of its commits if one is at hand. */
export type CollectedWork = { tip: string; ignored: string[]; pack?: string };

/** Imports an agent's commits into the mirror, and commits what it left uncommitted. No git hook can block that. */
export async function collectWork({ mirror }: SandboxContext, copy: Copy, start: string): Promise<CollectedWork> {
  const touched = copy.scanTouched();
  if (readHeadFromDisk(copy.tree) === start && touched.length === 0) return { tip: start, ignored: [] };
  const { head, pack } = await importHistory(copy.tree, mirror, start);
  const changed = (await changesBetween(mirror, start, head)).map(({ path }) => path);
  if (await matchesDisk(mirror, head, copy.root, [...new Set([...touched, ...changed])], copy.products)) {
    if ((await readBlobs(mirror, start, changed)).size === changed.length) copy.markOnlyTracked();
    return { tip: head, ignored: [], pack };
  }

  const [tree, committed] = await Promise.all([treeOnDisk(copy.tree, head, copy.products), treeOf(mirror, head)]);
  const tip =
    tree === committed ? head : await makeCommit(mirror, { tree, parent: head, message: UNCOMMITTED_EDITS_SUBJECT });
  const isOwn = (path: string): boolean => !copy.products.includes(path) && !/(^|\/)(reports|__pycache__)$/.test(path);
  return { tip, ignored: (await untrackedPaths(copy.tree)).filter(isOwn) };
}
