import { isChangelog } from "../../proof/path-kinds.ts";
import { filesOf } from "../../proof/witnesses.ts";
import { testKey } from "../../suite/runner/result.ts";
import type { Change } from "../../system/git/changes.ts";
import { makeCommit } from "../../system/git/commits.ts";
import { type IntegrationContext, stack } from "./context.ts";
import { sharePath } from "./contributions.ts";
import { breakageAt, testsRequiredBy } from "./find-regression.ts";
import type { PlannedCommit } from "./layout.ts";

/** Maps each fix to the fixes that it needs. A fix is named by its leader, the task whose commit it is. */
export type FixDependencies = Map<string, string[]>;

/** If a full check would take more test-file runs than this, only fixes that share a file with another are reverted. */
const MOST_RUNS_TRIED = 600;

/** Reverts each fix in turn, to see which others cannot do without it. */
export async function findNeeds(planned: PlannedCommit[], context: IntegrationContext): Promise<FixDependencies> {
  const needs: FixDependencies = new Map();
  const fixes = planned.slice(1);
  if (fixes.length < 2) return needs;
  const { scratch, author, onto, proofContext, run } = context;
  const commitOf = (tree: string, parent: string): Promise<string> =>
    makeCommit(scratch, { tree, parent, message: "A revert", author });
  const tip = await commitOf(planned.at(-1)?.tree ?? "", onto);
  // Each fix was proved alone, so what reverting another can break is a test that passed at the start.
  const failedAtStart = new Set(filesOf(run.tasks.filter(({ before }) => before !== "pass").map(({ test }) => test)));
  const passingFiles = (await proofContext.contentsAt(tip)).suite
    .map(({ file }) => file)
    .filter((file) => !failedAtStart.has(file));
  const isThorough = fixes.length * passingFiles.length <= MOST_RUNS_TRIED;
  const changesOf = ({ applied }: PlannedCommit): Change[] =>
    applied
      .flatMap(({ contribution }) => (contribution ? [...contribution.implementation, ...contribution.others] : []))
      .filter(({ path }) => !isChangelog(path, context.config));
  context.logger.phase("Checking that each fix can be reverted");

  for (const [index, fix] of fixes.entries()) {
    const others = fixes.filter((other) => other !== fix);
    const neighbours = others.filter((other) => sharePath(changesOf(other), changesOf(fix)));
    if ((!isThorough || passingFiles.length === 0) && neighbours.length === 0) continue;
    const from = await commitOf(fix.tree, onto);
    const { commit, conflicts } = await stack(context, tip, {
      from,
      to: await commitOf(planned[index]?.tree ?? "", from),
    });

    const files = [
      ...new Set([
        ...(isThorough ? passingFiles : []),
        ...filesOf(testsRequiredBy(neighbours.flatMap(({ applied }) => applied))),
      ]),
    ];
    const dependants =
      conflicts.length > 0
        ? fixes.slice(index + 1).filter((later) => changesOf(later).some(({ path }) => conflicts.includes(path)))
        : await brokenWithout(commit, files, others, context);
    for (const { leader = "" } of dependants) needs.set(leader, [...(needs.get(leader) ?? []), fix.leader ?? ""]);
  }
  return needs;
}

/** Reorders the leaders just enough for each fix to come after those that it needs. */
export function inNeededOrder(leaders: string[], needs: FixDependencies): string[] {
  const ordered: string[] = [];
  const seen = new Set<string>();
  const add = (leader: string): void => {
    if (seen.has(leader)) return;
    seen.add(leader);
    for (const needed of needs.get(leader) ?? []) add(needed);
    ordered.push(leader);
  };
  for (const leader of leaders) add(leader);
  return ordered;
}

async function brokenWithout(
  reverted: string,
  files: string[],
  others: PlannedCommit[],
  context: IntegrationContext,
): Promise<PlannedCommit[]> {
  const { unbuildable, broken } = await breakageAt(
    reverted,
    files,
    testsRequiredBy(others.flatMap(({ applied }) => applied)),
    context,
  );
  if (!unbuildable && broken.length === 0) return [];
  const dependants: PlannedCommit[] = [];
  for (const other of others) {
    const isOwnTest = testsRequiredBy(other.applied).some((test) =>
      broken.some((run) => testKey(run) === testKey(test)),
    );
    // If the broken test is not this fix's own, it passed at the start. A fix that breaks it alone needs the reverted
    // one.
    const commit = other.applied[0]?.contribution?.to ?? reverted;
    const alone = isOwnTest ? undefined : await breakageAt(commit, filesOf(broken), [], context);
    if (!alone || alone.unbuildable || alone.broken.length > 0) dependants.push(other);
  }
  return dependants;
}
