import type { TestId } from "../suite/runner/result.ts";
import type { Change } from "../system/git/changes.ts";
import { commitWith } from "../system/git/commits.ts";
import type { FileHunk } from "../system/git/file-hunks.ts";
import { changesOfHunks, fileHunksOf } from "../system/git/file-hunks.ts";
import { groupBy } from "../system/group-by.ts";
import type { ProofContext } from "./proof-context.ts";
import { allPass } from "./witnesses.ts";

/** Each trial may need a build. A fix of more hunks is tried file by file, and one of more files not at all. */
const MOST_TRIALS = 10;

/** A fix in parts. `others` are those of `all` without which its witnesses still pass. */
export type DividedFix = { all: FileHunk[]; others: FileHunk[] };

/** Finds the parts of a fix that no witness needs, by taking the parts away one after another. */
export async function divideFix(
  proofContext: ProofContext,
  unfixed: string,
  implementation: Change[],
  witnesses: TestId[],
): Promise<DividedFix> {
  const { repository } = proofContext;
  const all = await fileHunksOf(repository, unfixed, implementation);
  const trials = all.length <= MOST_TRIALS ? all.map((part) => [part]) : groupBy(all, ({ change }) => change.path);
  let kept = all;
  // Start from the end: a definition usually stands above its use, and cannot be removed until the use is gone.
  for (const parts of trials.length <= MOST_TRIALS && witnesses.length > 0 ? trials.toReversed() : []) {
    const rest = kept.filter((part) => !parts.includes(part));
    if (rest.length === 0) continue;
    const commit = await commitWith(
      repository,
      unfixed,
      await changesOfHunks(repository, unfixed, rest),
      "Part of the fix",
    );
    if (await allPass(proofContext, witnesses, commit)) kept = rest;
  }
  return { all, others: all.filter((part) => !kept.includes(part)) };
}
