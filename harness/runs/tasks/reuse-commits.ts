import { kindOfPath } from "../../proof/path-kinds.ts";
import { changesBetween, treeWith } from "../../system/git/changes.ts";
import { makeCommit, readCommit } from "../../system/git/commits.ts";
import { applyChange } from "../../system/git/merge.ts";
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
 * whole. From another task of this run, only the changes to the program are taken.
 */
async function applyToRunStart(
  { run, from, to }: Offer,
  { folder, job: { scratch, config } }: TaskContext,
): Promise<string | undefined> {
  const { id, start } = folder.run;
  if (!(await findObject(scratch, to))) return undefined;
  if (run !== id && from === start) return to;
  const kindOf = kindOfPath(config);
  const isFix = ({ path }: { path: string }): boolean => kindOf(path) === "implementation";
  const fixes = (await changesBetween(scratch, from, to)).filter(isFix);
  if (run === id && fixes.length === 0) return undefined;

  const { tree, conflicts } =
    run === id
      ? { tree: await treeWith(scratch, start, fixes), conflicts: [] }
      : await applyChange(scratch, start, from, to);
  let main = await readCommit(scratch, to);
  for (
    let commit = main;
    commit.sha !== from && commit.parents[0];
    commit = await readCommit(scratch, commit.parents[0])
  )
    if ((await changesBetween(scratch, commit.parents[0], commit.sha)).some(isFix)) main = commit;
  return conflicts.length > 0
    ? undefined
    : makeCommit(scratch, { tree, parent: start, message: main.message, author: main.author });
}
