import { isDeepStrictEqual } from "node:util";
import { divideFix } from "../../proof/other-changes.ts";
import { isChangelog, isUnitTest } from "../../proof/path-kinds.ts";
import { allPass } from "../../proof/witnesses.ts";
import { isReused } from "../../runs/store/schema.ts";
import { testKey } from "../../suite/runner/result.ts";
import type { Change } from "../../system/git/changes.ts";
import { changesBetween } from "../../system/git/changes.ts";
import { commitWith } from "../../system/git/commits.ts";
import type { FileHunk } from "../../system/git/file-hunks.ts";
import { changesOfHunks, fileHunksOf, placeOf } from "../../system/git/file-hunks.ts";
import type { Hunk } from "../../system/text/hunks.ts";
import { isSameHunk, overlap } from "../../system/text/hunks.ts";
import type { IntegrationContext, StackResult } from "./context.ts";
import { squash, stack } from "./context.ts";
import type { AppliedChange, Contribution } from "./contributions.ts";
import { sharePath } from "./contributions.ts";
import type { Ranking } from "./ranking.ts";

/**
 * If the same or an equivalent fix is already applied, applies only the rest of this contribution: its tests, its docs
 * and its other changes to the program. Returns undefined if it is no duplicate, and a reason if it is left out.
 */
export async function asDuplicate(
  contribution: Contribution,
  applied: AppliedChange[],
  state: string,
  ranking: Ranking,
  context: IntegrationContext,
): Promise<AppliedChange | string | undefined> {
  const { proofContext } = context;
  const { task, requiredTests } = contribution;
  const leaders = applied.flatMap((other) =>
    other.contribution && other.leader === other.contribution.task.id ? [other.contribution] : [],
  );
  const witnesses = task.witnesses.map(testKey);
  const identical = leaders.find(({ fixKey }) => fixKey === contribution.fixKey);
  const likely =
    leaders.find((leader) => leader.task.id === (task.source?.with?.at(-1) ?? task.source?.task)) ??
    leaders.find(({ fixKey = "" }) => witnesses.some((test) => ranking.repairs.get(fixKey)?.has(test))) ??
    leaders.find(({ implementation }) => sharePath(implementation, contribution.implementation));
  // Thorough ranking tried each fix on the original tests, but not on the tests that this task wrote.
  const isUntried = ranking.isThorough && contribution.others.length > 0 && leaders.length > 0;
  const hasMoved = context.onto !== context.run.base;
  if (!identical && !likely && !isUntried && !hasMoved) return undefined;

  const span = { from: contribution.from, to: contribution.unfixed };
  const stacked = await stack(context, state, span);
  const fits = stacked.conflicts.length === 0;
  const rest = fits ? stacked.commit : await withoutConflicts(stacked, state, context);
  const next = fits ? { ...span, state: rest } : { from: state, to: rest, state: rest };
  if (!(identical && fits) && !(await allPass(proofContext, requiredTests, next.state))) return undefined;

  const isUpstream =
    hasMoved &&
    !identical &&
    (leaders.length === 0 ||
      (await allPass(proofContext, requiredTests, (await stack(context, context.start, span)).commit)));
  if (isUpstream && (await changesBetween(context.scratch, state, next.state)).length === 0)
    return "This fix is no longer needed: its witness already passes without it.";
  const leader = isUpstream
    ? undefined
    : (identical ?? likely ?? (await firstToRepair(contribution, applied, context)))?.task.id;
  const note = fits
    ? undefined
    : `The edits of ${task.id} to ${rest === state ? "tests and docs" : "unit tests"} are left out: they conflict in ${stacked.conflicts.join(", ")}.`;
  const folded = { ...next, contribution, leader, marks: task.marks, note };
  return identical || isReused(task, context.run) ? folded : withOtherChanges(folded, contribution, state, context);
}

/**
 * Applies a fix that conflicts only because it repairs, among other things, a bug that is repaired already. Returns the
 * new state, or nothing if that is not the case.
 */
export async function withoutSharedFix(
  contribution: Contribution,
  state: string,
  context: IntegrationContext,
): Promise<string | undefined> {
  const { scratch, proofContext } = context;
  const { from, unfixed, implementation, task, requiredTests } = contribution;
  const stacked = await stack(context, state, { from, to: unfixed });
  if (stacked.conflicts.length > 0) return undefined;
  const { commit, clashes, repeats } = await applyParts(
    await fileHunksOf(scratch, from, implementation),
    from,
    stacked.commit,
    context,
  );
  if (clashes.length + repeats === 0 || !(await allPass(proofContext, requiredTests, commit))) return undefined;
  const { others } = await divideFix(proofContext, unfixed, implementation, task.witnesses);
  const losesWork = others.some((other) => clashes.some((part) => isDeepStrictEqual(part, other)));
  return losesWork ? undefined : squash(context, state, commit);
}

/** Adds the changes that a duplicate's witnesses do not need, such as a second fix. Any that do not fit are named. */
async function withOtherChanges(
  folded: AppliedChange,
  { task, from, unfixed, implementation, requiredTests }: Contribution,
  state: string,
  context: IntegrationContext,
): Promise<AppliedChange> {
  const { scratch, proofContext, config } = context;
  const { all, others } = await divideFix(proofContext, unfixed, implementation, task.witnesses);
  if (others.length === 0) return folded;
  const { commit, clashes } = await applyParts(others, from, folded.state, context);
  // With no leader, no witness is left on the branch for a change to the program to go with.
  const holds = folded.leader !== undefined && (await allPass(proofContext, requiredTests, commit));
  const lost = holds ? clashes : others;
  const kept = holds ? commit : folded.state;

  // The changelog must not announce what is not there.
  const unannounced =
    lost.length > 0 ? (await changesBetween(scratch, kept, state)).filter(({ path }) => isChangelog(path, config)) : [];
  const to = await squash(context, state, await commitWith(scratch, kept, unannounced, "Without its changelog"));
  const places = [...lost.map((part) => placeOf(part, all)), ...unannounced.map(({ path }) => path)].join(", ");
  const note =
    lost.length > 0
      ? `${task.id} fixed a bug that is fixed already. Its other changes do not fit that fix, and are left out: ${places}.`
      : folded.note;
  return { ...folded, from: state, to, state: to, note };
}

/** Applies parts that were cut against `from` to `state`. `clashes` meet other edits, and `repeats` are there already. */
async function applyParts(
  parts: FileHunk[],
  from: string,
  state: string,
  { scratch }: IntegrationContext,
): Promise<{ commit: string; clashes: FileHunk[]; repeats: number }> {
  const paths = new Set(parts.map(({ change }) => change.path));
  const changed = (await changesBetween(scratch, from, state)).filter(({ path }) => paths.has(path));
  const present = await fileHunksOf(scratch, from, changed);
  const meets = (
    part: FileHunk,
    hunksMeet: (a: Hunk, b: Hunk) => boolean,
    filesMeet: (other: Change) => boolean,
  ): boolean =>
    present.some(
      ({ change, hunk }) =>
        change.path === part.change.path && (hunk && part.hunk ? hunksMeet(hunk, part.hunk) : filesMeet(change)),
    );
  const fresh = parts.filter((part) => !meets(part, isSameHunk, ({ blob }) => blob === part.change.blob));
  const clashes = fresh.filter((part) => meets(part, overlap, () => true));
  const changes = await changesOfHunks(scratch, from, [...present, ...fresh.filter((part) => !clashes.includes(part))]);
  return {
    commit: await commitWith(scratch, state, changes, "Part of a fix"),
    clashes,
    repeats: parts.length - fresh.length,
  };
}

async function firstToRepair(
  contribution: Contribution,
  applied: AppliedChange[],
  context: IntegrationContext,
): Promise<Contribution | undefined> {
  const leaders = applied.filter((other) => other.leader === other.contribution?.task.id);
  for (const { state, contribution: leader } of leaders.slice(0, -1)) {
    const { commit } = await stack(context, state, { from: contribution.from, to: contribution.unfixed });
    if (await allPass(context.proofContext, contribution.requiredTests, commit)) return leader;
  }
  return leaders.at(-1)?.contribution;
}

/** Docs and their tests stand or fall together, but the rest can do without a unit test that conflicts. */
async function withoutConflicts(
  { commit, conflicts }: StackResult,
  state: string,
  context: IntegrationContext,
): Promise<string> {
  const { scratch, config } = context;
  if (!conflicts.every((path) => isUnitTest(path, config))) return state;
  const undone = (await changesBetween(scratch, commit, state)).filter(({ path }) => isUnitTest(path, config));
  return squash(context, state, await commitWith(scratch, commit, undone, "Without its unit tests"));
}
