import type { Config } from "../project/config/schema.ts";
import type { Change } from "../system/git/changes.ts";
import { treeWith } from "../system/git/changes.ts";
import { rawText, storeRawText } from "../system/git/file-hunks.ts";
import type { Repository } from "../system/git/git.ts";
import type { MergeResult } from "../system/git/merge.ts";
import { applyChange } from "../system/git/merge.ts";
import { mergeAsUnion } from "../system/text/hunks.ts";
import { isChangelog } from "./path-kinds.ts";

/** Like `applyChange`, but a changelog never conflicts: it gets the lines of both sides. */
export async function applyMergingChangelogs(
  repository: Repository,
  config: Config,
  onto: string,
  { from, to }: { from: string; to: string },
): Promise<MergeResult> {
  const { tree, conflicts } = await applyChange(repository, onto, from, to);
  const merged: Change[] = [];
  for (const path of conflicts.filter((one) => isChangelog(one, config))) {
    const [base = "", ours = "", theirs = ""] = await Promise.all(
      [from, onto, to].map((commit) => rawText(repository, commit, path)),
    );
    merged.push(
      await storeRawText(repository, { path, mode: "100644", blob: undefined }, mergeAsUnion(base, ours, theirs)),
    );
  }
  if (merged.length === 0) return { tree, conflicts };
  return {
    tree: await treeWith(repository, tree, merged),
    conflicts: conflicts.filter((path) => !isChangelog(path, config)),
  };
}
