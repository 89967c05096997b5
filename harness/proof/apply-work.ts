import type { Config } from "../project/config/schema.ts";
import type { Change } from "../system/git/changes.ts";
import { changesBetween, treeWith } from "../system/git/changes.ts";
import { rawText, storeRawText } from "../system/git/file-hunks.ts";
import type { Repository } from "../system/git/git.ts";
import type { MergeResult } from "../system/git/merge.ts";
import { applyChange } from "../system/git/merge.ts";
import { mergeAdditions, mergeAsUnion } from "../system/text/union.ts";
import { isChangelog, isUnitTest } from "./path-kinds.ts";

/**
 * Like `applyChange`, but it resolves two kinds of conflict by keeping the lines of both sides: any in a changelog, and
 * one in a unit test file that both sides only add to, provided that `verify` is set to run those tests. `isJoined`
 * says whether a conflict was resolved in that way.
 */
export async function applyWork(
  repository: Repository,
  config: Config,
  onto: string,
  { from, to }: { from: string; to: string },
): Promise<MergeResult & { isJoined: boolean }> {
  const { tree, conflicts } = await applyChange(repository, onto, from, to);
  const changes = conflicts.length > 0 ? await changesBetween(repository, from, to) : [];
  const joined: Change[] = [];
  for (const change of changes.filter(({ path, blob }) => blob && conflicts.includes(path))) {
    const merge = isChangelog(change.path, config)
      ? mergeAsUnion
      : config.verify && isUnitTest(change.path, config)
        ? mergeAdditions
        : undefined;
    const [base, ours = "", theirs = ""] = await Promise.all(
      [from, onto, to].map((commit) => rawText(repository, commit, change.path)),
    );
    const text = base === undefined && merge === mergeAdditions ? undefined : merge?.(base ?? "", ours, theirs);
    if (text !== undefined) joined.push(await storeRawText(repository, change, text));
  }
  if (joined.length === 0) return { tree, conflicts, isJoined: false };
  const left = conflicts.filter((path) => !joined.some((change) => change.path === path));
  return { tree: await treeWith(repository, tree, joined), conflicts: left, isJoined: true };
}
