import type { Project } from "../../project/project.ts";
import { readCommitContents } from "../../proof/commit-contents.ts";
import { affectedFiles } from "../../proof/comparison.ts";
import type { Job } from "../../runs/context/invocation.ts";
import type { MeasuredTest } from "../../runs/store/tasks.ts";
import { blockFinder } from "../../suite/citations.ts";
import { UserError } from "../../system/errors.ts";
import { changesBetween } from "../../system/git/changes.ts";
import { resolveCommit } from "../../system/git/checkout.ts";

/** The filter for `--since`: it selects a test that fails, or whose file or block has changed since `ref`. */
export async function changedSince(
  ref: string,
  { blocks, suite }: Project,
  { checkout, scratch, base, config }: Job,
): Promise<(test: MeasuredTest) => boolean> {
  const commit = await resolveCommit(checkout, ref);
  if (!commit)
    throw new UserError(`"${ref}" is not a commit of this repository. Give --since a branch, a tag or a commit.`);
  const then = await readCommitContents(scratch, commit, config);
  const changes = await changesBetween(scratch, commit, base);
  const files = new Set(affectedFiles(then, { commit: base, blocks, suite }, changes, config.tests));
  const blockThen = blockFinder(then.blocks.filter(({ skip }) => !skip));
  return ({ block, measurement: { status, file } }) =>
    status === "fail" || status === "flaky" || files.has(file) || (block !== null && !blockThen(block.text));
}
