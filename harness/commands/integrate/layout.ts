import { changesBetween, treeWith } from "../../system/git/changes.ts";
import { commitWith, treeOf } from "../../system/git/commits.ts";
import { changesThatHoldAlone } from "./assign-files.ts";
import { type IntegrationContext, type Span, stack } from "./context.ts";
import type { AppliedChange } from "./contributions.ts";

/** One commit that the branch is to have. The first holds tests and docs, and so has no leader. */
export type PlannedCommit = { leader?: string; tree: string; applied: AppliedChange[] };

/**
 * Cuts the checked work into the branch's commits: first everything that needs no fix, then each fix in the order of
 * `leaders`. The last commit always has exactly the tree that was checked.
 */
export async function layOut(
  applied: AppliedChange[],
  leaders: string[],
  assigned: Map<string, string>,
  context: IntegrationContext,
): Promise<PlannedCommit[]> {
  const { scratch, start, onto } = context;
  const tip = applied.at(-1)?.state ?? start;
  const withoutGenerated = await changesBetween(scratch, start, onto);
  const planned: PlannedCommit[] = [];
  let state = start;

  for (const [index, leader] of [undefined, ...leaders].entries()) {
    const own = applied.filter((one) => one.leader === leader);
    const parts = leader ? [] : await partsThatHoldAlone(applied, context);
    for (const span of [...own, ...parts]) {
      const { commit, conflicts } = await stack(context, state, span);
      // A change that builds on a fix cannot go into the first commit. The last commit's tree includes it.
      if (conflicts.length > 0 && !leader) continue;
      const resolved =
        conflicts.length > 0
          ? (await changesBetween(scratch, commit, tip)).filter(({ path }) => conflicts.includes(path))
          : [];
      state = resolved.length > 0 ? await commitWith(scratch, commit, resolved, "Take the settled version") : commit;
    }
    const isLater = ({ path }: { path: string }): boolean => leaders.indexOf(assigned.get(path) ?? "") >= index;
    const tree =
      index === leaders.length
        ? await treeOf(scratch, tip)
        : await treeWith(scratch, state, withoutGenerated.filter(isLater));
    planned.push({ leader, tree, applied: [...own, ...parts.flatMap(({ of }) => of)] });
  }
  return planned;
}

async function partsThatHoldAlone(
  applied: AppliedChange[],
  context: IntegrationContext,
): Promise<(Span & { of: AppliedChange })[]> {
  const parts: (Span & { of: AppliedChange })[] = [];
  for (const one of applied) {
    const { contribution, leader, from } = one;
    const changes =
      contribution && leader && from === contribution.from ? await changesThatHoldAlone(contribution, context) : [];
    if (changes.length > 0)
      parts.push({
        from,
        to: await commitWith(context.scratch, from, changes, "What holds alone"),
        of: { ...one, marks: [] },
      });
  }
  return parts;
}
