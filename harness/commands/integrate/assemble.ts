import { type IntegrationContext, stack } from "./context.ts";
import type { AppliedChange, Contribution } from "./contributions.ts";
import { asDuplicate, withoutSharedFix } from "./duplicates.ts";
import type { Ranking } from "./ranking.ts";
import type { CheckRepair } from "./repair-check.ts";
import { withRepair } from "./repair-check.ts";
import { resolveConflict } from "./resolve.ts";

/** The stacked work, with its last commit and, by task id, why any work was left out. */
export type Assembly = { applied: AppliedChange[]; leftOut: Map<string, string>; tip: string };

/** Stacks the fixes by rank, and then the other work, so that a fix wins any conflict with other work. */
export async function assemble(
  contributions: Contribution[],
  repairs: Map<string, CheckRepair>,
  ranking: Ranking,
  context: IntegrationContext,
): Promise<Assembly> {
  const applied: AppliedChange[] = [];
  const leftOut = new Map<string, string>();
  for (const contribution of contributions) {
    const result = await applyContribution(contribution, applied, ranking, context);
    if (typeof result === "string") leftOut.set(contribution.task.id, result);
    else
      applied.push(
        await withRepair(result, applied.at(-1)?.state ?? context.start, repairs.get(contribution.task.id), context),
      );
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

  const merged = fixKey && (await withoutSharedFix(contribution, state, context));
  if (merged) return { contribution, leader, from: state, to: merged, state: merged, marks: task.marks };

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
    return `${conflict}, and a fix to the program wins over a change to what the docs promise.`;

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
