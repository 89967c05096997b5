import { markChangedChecks } from "../../proof/changed-checks.ts";
import { specialCaseIn } from "../../proof/findings.ts";
import { divideFix } from "../../proof/other-changes.ts";
import { isAccepted } from "../../proof/outcome.ts";
import { integrateCommand } from "../../runs/report/decisions.ts";
import { ALREADY_THERE, DROPPED } from "../../runs/report/needs.ts";
import { docsFixKey, type Integration, type Task } from "../../runs/store/schema.ts";
import { type TestId, testKey } from "../../suite/runner/result.ts";
import { assignFiles } from "./assign-files.ts";
import { makeBranchCommits } from "./branch-commits.ts";
import type { IntegrationContext } from "./context.ts";
import type { AppliedChange } from "./contributions.ts";
import { contributionsOf } from "./contributions.ts";
import { findNeeds, inNeededOrder } from "./dependencies.ts";
import { escalatedTests, withEscalatedTests } from "./escalated-tests.ts";
import { markKnownFailures } from "./known-failures.ts";
import { layOut } from "./layout.ts";
import { withMissingTests } from "./missing-tests.ts";
import { type Ranking, rankFixes } from "./ranking.ts";
import { removeRegressions } from "./remove-regressions.ts";
import { shareRepeats } from "./share.ts";

/** An integration's commits and notes, before a branch points at them. */
export type BuiltBranch = Omit<Integration, "branch" | "pullRequest">;

/** The tasks that the user named with `--drop` and with `--keep`, and the other flags that a hint must repeat. */
export type Choices = { dropped: string[]; kept?: string[]; onto?: string; pr?: boolean };

/** Reduces a run's accepted work, less what is dropped or special-cased, to one line of commits. */
export async function buildBranch(
  { dropped: named, kept = [], onto, pr }: Choices,
  context: IntegrationContext,
): Promise<BuiltBranch> {
  const accepted = context.run.tasks.filter(({ outcome }) => isAccepted(outcome));
  const droppedFixes = accepted.filter(({ id }) => named.includes(id)).map(docsFixKey);
  const twins = accepted.filter((task) => droppedFixes.includes(docsFixKey(task))).map(({ id }) => id);
  const dropped = [...new Set([...named, ...twins])];
  if (accepted.length === 0 && context.run.start === context.run.base && escalatedTests(context.run).length === 0)
    return nothingBuilt(dropped, context);
  const isHeldBack = (task: Task): boolean => !!specialCaseIn(task) && !kept.includes(task.id);
  const contributions = await contributionsOf(
    accepted.filter((task) => !isHeldBack(task)),
    context,
  );
  // Dropped fixes are ranked too, so that dropping one asks the integrator nothing new.
  const ranking = await rankFixes(
    contributions.filter(({ fixKey }) => fixKey),
    context,
  );
  const isDropped = ({ id, source }: Task): boolean =>
    [id, ...(source?.with ? [source.task, ...source.with] : [])].some((one) => dropped.includes(one));
  const wanted = [...ranking.fixes, ...contributions.filter(({ fixKey }) => !fixKey)].filter(
    ({ task }) => !isDropped(task),
  );

  const { breakers, ...checked } = await removeRegressions(wanted, ranking, context);
  const assembly = await withEscalatedTests(
    await withMissingTests(await shareRepeats(checked, context), context),
    context,
  );
  for (const { note } of assembly.applied) if (note) context.integrator.note(note);
  if (context.config.proof.verifyAt === "integrate") await markChecks(assembly.applied, context);
  const repairerOf = (test: TestId): string | undefined => repairer(test, assembly.applied, ranking);
  const { applied, knownFailures, atTip } = await markKnownFailures(assembly, repairerOf, context);
  const assigned = await assignFiles(applied, atTip, repairerOf, context);

  const leaders = [...new Set(applied.flatMap(({ leader }) => leader ?? []))];
  const byRank = await layOut(applied, leaders, assigned, context);
  const needs = await findNeeds(byRank, context);
  const planned = needs.size === 0 ? byRank : await layOut(applied, inNeededOrder(leaders, needs), assigned, context);
  const commits = await makeBranchCommits({ planned, needs, ranking, knownFailures }, context);

  const leftOut = accepted
    .filter(({ id }) => !commits.some(({ tasks }) => tasks.includes(id)))
    .map((task) => ({
      task: task.id,
      reason: isDropped(task)
        ? DROPPED
        : isHeldBack(task)
          ? `It is special-cased: it seems to work only for its example. To put it on the branch anyway: ${integrateCommand(context.run.id, { drop: dropped, keep: [...kept, task.id], onto, pr })}`
          : (assembly.leftOut.get(task.id) ?? ALREADY_THERE),
      breaks: breakers.has(task.id) || undefined,
    }));
  const rankedBy = ranking.reasons.size > 0 ? "agent" : "evidence";
  return {
    onto: context.onto,
    rankedBy,
    commits,
    dropped,
    kept: kept.length > 0 ? kept : undefined,
    leftOut,
    knownFailures,
    verify: await verifyTip(commits.at(-1)?.sha ?? context.onto, context),
    testsDir: context.config.tests.runner === "vitest" ? context.config.tests.dir : undefined,
    notes: [...context.integrator.notes],
  };
}

function nothingBuilt(dropped: string[], { onto, integrator }: IntegrationContext): BuiltBranch {
  const notes = [...integrator.notes, "The run has no accepted work and no new test."];
  return { onto, rankedBy: "evidence", commits: [], dropped, leftOut: [], knownFailures: [], notes };
}

/** The leader of the fix that is known to repair a test, or else of the last fix, with which it is sure to pass. */
function repairer(test: TestId, applied: AppliedChange[], { repairs }: Ranking): string | undefined {
  const fixes = applied.filter(({ leader }) => leader);
  const isWitness = ({ contribution }: AppliedChange): boolean =>
    !!contribution?.task.witnesses.some((witness) => testKey(witness) === testKey(test));
  const known = fixes.find((one) => isWitness(one) || repairs.get(one.contribution?.fixKey ?? "")?.has(testKey(test)));
  return known?.leader ?? [...new Set(fixes.map(({ leader }) => leader))].at(-1);
}

/** Adds the marks that proof would have given, had it run `verify`. */
async function markChecks(applied: AppliedChange[], { proofContext }: IntegrationContext): Promise<void> {
  for (const one of applied) {
    if (!one.contribution) continue;
    const { from, to, unfixed, implementation, task } = one.contribution;
    const divided = task.otherChanges && (await divideFix(proofContext, unfixed, implementation, task.witnesses));
    one.marks = [...one.marks, ...(await markChangedChecks(proofContext, from, to, task.witnesses, divided))];
  }
}

/** What the pull request says of `verify`. It is measured on the very files that the branch has. */
async function verifyTip(
  tip: string,
  { config, proofContext, onto, keep }: IntegrationContext,
): Promise<Integration["verify"]> {
  if (!config.verify) return undefined;
  const { failure, log } = await proofContext.verify(onto, tip);
  await keep("verify.log", log);
  const failing = async (commit: string): Promise<string[]> =>
    (await proofContext.checksAt(commit)).flatMap(({ command, ending }) => (ending ? [command] : []));
  const atTip = await failing(tip);
  const excused = atTip.length > 0 ? (await failing(onto)).filter((command) => atTip.includes(command)) : [];
  return { command: config.verify, excused, failure };
}
