import { commitWith } from "../../system/git/commits.ts";
import { count } from "../../system/text/wording.ts";
import { type AppliedChange, type Assembly, assemble, changesPromise } from "./assemble.ts";
import { type IntegrationContext, stack } from "./context.ts";
import type { Contribution } from "./contributions.ts";
import { findRegression, type RegressionCheck } from "./find-regression.ts";
import type { Ranking } from "./ranking.ts";

/** Assembles the work, and leaves out whatever breaks something, until nothing is broken. */
export async function removeRegressions(
  contributions: Contribution[],
  ranking: Ranking,
  context: IntegrationContext,
): Promise<Assembly> {
  const culprits = new Map<string, string>();
  let check: RegressionCheck | undefined;
  for (;;) {
    const assembly = await assemble(
      contributions.filter(({ task }) => !culprits.has(task.id)),
      ranking,
      context,
    );
    const { applied } = assembly;
    // One regression may have several culprits. The whole suite runs again only when they are all gone.
    if (!(await check?.(applied))) {
      const work = applied.length > 0 ? `the work of ${count(applied.length, "task")} together` : "the new tests";
      context.logger.phase(`Checking ${work}`);
      check = await findRegression(applied, context);
    }
    if (!check || applied.length === 0) return { ...assembly, leftOut: new Map([...assembly.leftOut, ...culprits]) };

    context.logger.phase("Looking for the cause of a regression");
    const { index, problem } = await bisect(applied, check);
    const culprit = applied[index]?.contribution;
    if (!culprit) throw new Error("The integration failed before any task's work was added.");
    const givesWay = !culprit.fixKey && changesPromise(culprit) && applied.some(({ leader }) => leader);
    const reason = givesWay
      ? `It changed the docs to match behaviour that a fix corrects, and the fix wins. With both, ${problem}`
      : `With it, ${problem}`;
    for (const { task } of await contributionsToBlame(culprit, applied.slice(0, index), contributions, check, context))
      culprits.set(task.id, reason);
  }
}

/** Finds the first change with which `check` fails. It is known to fail with all of them. */
async function bisect(applied: AppliedChange[], check: RegressionCheck): Promise<{ index: number; problem: string }> {
  let good = 0;
  let bad = applied.length;
  let problem: string | undefined;
  while (bad - good > 1) {
    const middle = Math.floor((good + bad) / 2);
    const found = await check(applied.slice(0, middle));
    if (found) [bad, problem] = [middle, found];
    else good = middle;
  }
  return { index: bad - 1, problem: problem ?? (await check(applied)) ?? "a check fails." };
}

/** The culprit and, if its fix alone is to blame, every task that made the same fix. */
async function contributionsToBlame(
  culprit: Contribution,
  before: AppliedChange[],
  contributions: Contribution[],
  check: RegressionCheck,
  context: IntegrationContext,
): Promise<Contribution[]> {
  const identical = contributions.filter(({ fixKey }) => fixKey !== undefined && fixKey === culprit.fixKey);
  if (identical.length < 2 || before.some(({ contribution }) => contribution && identical.includes(contribution)))
    return [culprit];
  const span = {
    from: culprit.from,
    to: await commitWith(context.scratch, culprit.from, culprit.implementation, "The fix alone"),
  };
  const { commit, conflicts } = await stack(context, before.at(-1)?.state ?? context.start, span);
  return conflicts.length === 0 && (await check([...before, { ...span, state: commit, marks: [] }]))
    ? identical
    : [culprit];
}
