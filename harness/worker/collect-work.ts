import { importHistory } from "../git/agent-history.ts";
import { makeCommit, treeOf } from "../git/commits.ts";
import { isStillAt, treeOnDisk, untrackedPaths } from "../git/work-tree.ts";
import { SAVED_EDITS } from "../proof/split-commits.ts";
import type { Copy } from "./copy.ts";
import type { Site } from "./site.ts";

/** `ignored` are the paths that the agent made and git ignores. */
export type Collected = { tip: string; ignored: string[] };

/** Brings what an agent did into the mirror. No hook runs, so none can refuse to save what it left uncommitted. */
export async function collectWork({ mirror }: Site, copy: Copy, start: string): Promise<Collected> {
  if (isStillAt(copy.tree, start) && copy.isUntouched()) return { tip: start, ignored: [] };
  const head = await importHistory(copy.tree, mirror, start);
  const [tree, committed] = await Promise.all([treeOnDisk(copy.tree, head, copy.products), treeOf(mirror, head)]);
  const tip = tree === committed ? head : await makeCommit(mirror, { tree, parent: head, message: SAVED_EDITS });
  const isOwn = (path: string): boolean => !copy.products.includes(path) && !/(^|\/)(reports|__pycache__)$/.test(path);
  return { tip, ignored: (await untrackedPaths(copy.tree)).filter(isOwn) };
}
