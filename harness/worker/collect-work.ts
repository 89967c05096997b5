import { importHistory } from "../git/agent-history.ts";
import { makeCommit, treeOf } from "../git/commits.ts";
import { treeOnDisk } from "../git/work-tree.ts";
import type { Copy } from "./copy.ts";
import type { Site } from "./site.ts";

/** Brings what an agent did into the mirror, and returns its tip. No hook runs, so none can refuse the commit. */
export async function collectWork({ mirror }: Site, copy: Copy, start: string): Promise<string> {
  const head = await importHistory(copy.tree, mirror, start);
  const [onDisk, committed] = await Promise.all([treeOnDisk(copy.tree, head, copy.products), treeOf(mirror, head)]);
  if (onDisk === committed) return head;
  return makeCommit(mirror, { tree: onDisk, parent: head, message: "Save the edits that the agent left uncommitted" });
}
