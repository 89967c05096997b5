import type { Mark } from "../../proof/verdict.ts";
import { filesOf } from "../../proof/witnesses.ts";
import { wouldPass } from "../../suite/measurement.ts";
import { type TestId, testKey } from "../../suite/runner/result.ts";
import { changesBetween } from "../../system/git/changes.ts";
import { type IntegrationContext, type Span, stack } from "./context.ts";
import { type Contribution, sharePath } from "./contributions.ts";
import type { Ranking } from "./ranking.ts";
import { resolveConflict } from "./resolve.ts";

/** One change in the stack of accepted work, before that stack is cut into the branch's commits. */
export type AppliedChange = Span & {
  /** Missing for a change that integration made itself, such as marking known failures. */
  contribution?: Contribution;
  /** The id of the task whose fix commit includes this change. Without one, it goes into the branch's first commit. */
  leader?: string;
  /** A commit with all the work up to and including this change. */
  state: string;
  marks: Mark[];
};

/** The stacked work, with its last commit and, by task id, why any work was left out. */
export type Assembly = { applied: AppliedChange[]; leftOut: Map<string, string>; tip: string };

/** Stacks the fixes by rank, and then the other work, so that a fix wins any conflict with other work. */
export async function assemble(
  contributions: Contribution[],
  ranking: Ranking,
  context: IntegrationContext,
): Promise<Assembly> {
  const applied: AppliedChange[] = [];
  const leftOut = new Map<string, string>();
  for (const contribution of contributions) {
    const result = await applyContribution(contribution, applied, ranking, context);
    if (typeof result === "string") leftOut.set(contribution.task.id, result);
    else applied.push(result);
  }
  return { applied, leftOut, tip: applied.at(-1)?.state ?? context.start };
}

/** Applies a contribution on top of the others. Returns the applied change, or the reason why it is left out. */
async function applyContribution(
  contribution: Contribution,
  applied: AppliedChange[],
  ranking: Ranking,
  context: IntegrationContext,
): Promise<AppliedChange | string> {
  const state = applied.at(-1)?.state ?? context.start;
  const { task, from, to, fixKey } = contribution;
  const duplicate = fixKey && (await asDuplicate(contribution, applied, state, ranking, context));
  if (duplicate) return duplicate;

  const leader = fixKey && task.id;
  const stacked = await stack(context, state, contribution);
  if (stacked.conflicts.length === 0)
    return { contribution, leader, from, to, state: stacked.commit, marks: task.marks };

  const touches = (other: Contribution): boolean =>
    [...other.implementation, ...other.others].some(({ path }) => stacked.conflicts.includes(path));
  const conflicting = applied.flatMap((other) =>
    other.contribution && touches(other.contribution) ? [other.contribution] : [],
  );
  const names =
    conflicting.length > 0
      ? conflicting
          .slice(0, 3)
          .map((other) => other.task.id)
          .join(", ")
      : "newer commits";
  const conflict = `It conflicts with ${names} in ${stacked.conflicts.join(", ")}`;
  if (!fixKey && changesPromise(contribution) && conflicting.some((other) => other.fixKey))
    return `${conflict}, and a fix wins over a changed promise.`;

  const resolution = await resolveConflict(contribution, conflicting, state, stacked, context);
  if ("refusal" in resolution) return `${conflict}, and ${resolution.refusal}.`;
  const { commit, proof } = resolution;
  const isFix = proof.commits.some(({ kind }) => kind === "implementation");
  return {
    contribution,
    leader: isFix ? task.id : undefined,
    from: state,
    to: commit,
    state: commit,
    marks: [...task.marks, ...proof.marks],
  };
}

export function changesPromise({ task }: Contribution): boolean {
  return task.marks.some(({ kind }) => kind === "promise-changed");
}

/**
 * If the same or an equivalent fix is already applied, applies only this contribution's tests and docs. Returns
 * undefined if it is no duplicate, and a reason if it is left out.
 */
async function asDuplicate(
  contribution: Contribution,
  applied: AppliedChange[],
  state: string,
  ranking: Ranking,
  context: IntegrationContext,
): Promise<AppliedChange | string | undefined> {
  const leaders = applied.flatMap((other) =>
    other.contribution && other.leader === other.contribution.task.id ? [other.contribution] : [],
  );
  const witnesses = contribution.task.witnesses.map(testKey);
  const identical = leaders.find(({ fixKey }) => fixKey === contribution.fixKey);
  const likely =
    leaders.find(({ fixKey = "" }) => witnesses.some((test) => ranking.repairs.get(fixKey)?.has(test))) ??
    leaders.find(({ implementation }) => sharePath(implementation, contribution.implementation));
  // Thorough ranking tried each fix on the original tests, but not on the tests that this task wrote.
  const isUntried = ranking.isThorough && contribution.others.length > 0 && leaders.length > 0;
  const hasMoved = context.onto !== context.run.base;
  if (!identical && !likely && !isUntried && !hasMoved) return undefined;

  const span = { from: contribution.from, to: contribution.unfixed };
  const stacked = await stack(context, state, span);
  const fits = stacked.conflicts.length === 0;
  const next = fits ? { ...span, state: stacked.commit } : { from: state, to: state, state };
  if (!(identical && fits) && !(await allPass(contribution.requiredTests, next.state, context))) return undefined;

  const isUpstream =
    hasMoved &&
    !identical &&
    (leaders.length === 0 ||
      (await allPass(contribution.requiredTests, (await stack(context, context.start, span)).commit, context)));
  if (isUpstream && (await changesBetween(context.scratch, state, next.state)).length === 0)
    return "Its witness passes already, without it.";
  const leader = isUpstream
    ? undefined
    : (identical ?? likely ?? (await firstToRepair(contribution, applied, context)))?.task.id;
  return { ...next, contribution, leader, marks: contribution.task.marks };
}

async function firstToRepair(
  contribution: Contribution,
  applied: AppliedChange[],
  context: IntegrationContext,
): Promise<Contribution | undefined> {
  const leaders = applied.filter((other) => other.leader === other.contribution?.task.id);
  for (const { state, contribution: leader } of leaders.slice(0, -1)) {
    const { commit } = await stack(context, state, { from: contribution.from, to: contribution.unfixed });
    if (await allPass(contribution.requiredTests, commit, context)) return leader;
  }
  return leaders.at(-1)?.contribution;
}

async function allPass(
  wanted: TestId[],
  commit: string,
  { proofContext, config }: IntegrationContext,
): Promise<boolean> {
  // One run is enough to find most failures, so only a pass is confirmed with the full number of runs.
  for (const runs of new Set([1, config.proof.runs])) {
    const { tests } = await proofContext.measure({ commit, files: filesOf(wanted), runs });
    const passing = new Set(tests.filter(wouldPass).map(testKey));
    if (!wanted.every((test) => passing.has(testKey(test)))) return false;
  }
  return true;
}
