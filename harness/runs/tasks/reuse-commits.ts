import { applyWork } from "../../proof/apply-work.ts";
import { kindOfPath, withoutDocs } from "../../proof/path-kinds.ts";
import { mainCommitOf, splitCommits } from "../../proof/split-commits.ts";
import { changesBetween, treeWith } from "../../system/git/changes.ts";
import { makeCommit, readCommit } from "../../system/git/commits.ts";
import { findObject } from "../../system/git/objects.ts";
import type { Offer } from "../store/schema.ts";
import type { TaskContext } from "./context.ts";
import type { Attempt } from "./prove-attempt.ts";

/** Builds an attempt from another task's commits. Returns nothing if they are gone or no longer apply. */
export async function reuseCommits(offer: Offer, context: TaskContext): Promise<Attempt | undefined> {
  const tip = await applyToRunStart(offer, context);
  return tip === undefined ? undefined : { tip, ignored: [], claim: offer.claim ?? undefined, isFinished: true };
}

/**
 * Applies the offered commits to this run's start, and returns the new tip. An offer from an earlier run is applied
 * whole, and so is the mending of a stale word. From any other task of this run, only the changes to the program and
 * its unit tests are taken.
 */
async function applyToRunStart(
  { run, task, from, to }: Offer,
  { folder, job: { scratch, config } }: TaskContext,
): Promise<string | undefined> {
  const { id, start } = folder.run;
  if (!(await findObject(scratch, to))) return undefined;
  if (from === start && (run !== id || folder.task(task).mentions)) return to;
  const commits = await splitCommits(scratch, from, to, kindOfPath(config));
  const again = async (commit: string, tree: string, parent: string): Promise<string> => {
    const { message, author } = await readCommit(scratch, commit);
    return makeCommit(scratch, { tree, parent, message, author });
  };

  if (run === id) {
    const own = commits.filter(({ kind }) => kind === "implementation");
    const main = mainCommitOf(own) ?? own[0];
    const fix = withoutDocs(await changesBetween(scratch, from, to), config);
    return main && again(main.sha, await treeWith(scratch, start, fix), start);
  }
  let tip = start;
  for (const [index, { sha }] of commits.entries()) {
    const { tree, conflicts } = await applyWork(scratch, config, start, { from, to: sha });
    if (conflicts.length === 0) tip = await again(sha, tree, tip);
    else if (index === commits.length - 1) return undefined;
  }
  return tip;
}
