import { parseDuration } from "../../project/config/duration.ts";
import type { Config, Role } from "../../project/config/schema.ts";
import { findMentions } from "../../project/mentions/find-mentions.ts";
import type { Project } from "../../project/project.ts";
import { readTestFile } from "../../project/tests/test-file.ts";
import { ProofContext } from "../../proof/proof-context.ts";
import type { CheckRun } from "../../proof/verify.ts";
import { logOf } from "../../proof/verify.ts";
import { withHistoryControl } from "../../runs/blame/control.ts";
import { recall } from "../../runs/blame/memory.ts";
import { checkBounds } from "../../runs/context/check-bounds.ts";
import { checkReviewRoles, reviewRoles } from "../../runs/context/check-review-roles.ts";
import { createRun } from "../../runs/context/create-run.ts";
import type { Job } from "../../runs/context/invocation.ts";
import { unlessOfMentions, withMentions } from "../../runs/context/measure-mentions.ts";
import { measureStrength, withMissed } from "../../runs/context/measure-strength.ts";
import {
  commitTests,
  completeSuite,
  measureSuite,
  requireCommands,
  withFormattedTests,
} from "../../runs/context/measure-suite.ts";
import { resolveAgent } from "../../runs/context/resolve-agent.ts";
import { checkProgramsStart } from "../../runs/context/start-check.ts";
import { verifyStart } from "../../runs/context/verify-start.ts";
import { ownRun } from "../../runs/control/own-run.ts";
import type { NotificationEvent } from "../../runs/notify/services.ts";
import { costOf, summaryLine } from "../../runs/report/summary.ts";
import { agentFingerprint } from "../../runs/store/fingerprint.ts";
import type { RunFolder } from "../../runs/store/run-folder.ts";
import { isUnfinishedUserErrand } from "../../runs/store/schema.ts";
import { pendingTask, withNewBlocks } from "../../runs/store/tasks.ts";
import type { TaskContext } from "../../runs/tasks/context.ts";
import type { Halt } from "../../runs/tasks/run-limits.ts";
import { markSideEffects } from "../../runs/tasks/side-effects.ts";
import type { TaskRunner } from "../../runs/tasks/task-runner.ts";
import { findWrongGuesses } from "../../runs/tasks/wrong-guesses.ts";
import type { Workers } from "../../sandboxes/pool/workers.ts";
import { withWorkers } from "../../sandboxes/pool/workers.ts";
import { scoreSchema } from "../../suite/strength/schema.ts";
import type { NewTest } from "../../suite/write/sync.ts";
import { abandonedFolders, removeAbandoned } from "../../system/process/owned-folder.ts";
import { issuesFor, unwrittenTest } from "../github/issue-task.ts";
import { withSlipTests } from "./added-tests.ts";
import { blameFailures } from "./blame-failures.ts";
import { changedSince } from "./changed-since.ts";
import { tasksFor } from "./earlier-runs.ts";
import { earlierEscalations, reproduceEscalations, stillOpen, testsToCarry } from "./escalations.ts";
import { type Prepared, withFixture } from "./fixture.ts";
import type { MapOptions, ProgressListener } from "./options.ts";
import { schedule } from "./schedule.ts";

/** A run whose agents have ended. `halt` says why it stopped short, if it did. */
export type TasksResult = { folder: RunFolder; halt?: Halt };

/**
 * Measures the tests, creates a run and runs its tasks. Nothing is written to the user's repository until the tests
 * have been measured.
 */
export async function startTasks(
  project: Project,
  job: Job,
  { filter, all, since, issues: label, bounds }: MapOptions,
  listener: ProgressListener,
): Promise<TasksResult> {
  const { checkout, config, logger } = job;
  await requireCommands(project);
  const resolvedAgent = await resolveAgent(config, "mapper", checkout.path);
  await checkBounds(job, bounds, mapRoles(config, label !== undefined));
  const isWanted = since === undefined ? () => true : await changedSince(since, project, job);
  await checkReviewRoles(config, checkout.path);
  const issues = await issuesFor(label, job);

  return withWorkers(
    job,
    async (workers) => {
      const memory = await recall(checkout.path);
      const revise = (tests: NewTest[]): Promise<NewTest[]> => withHistoryControl(tests, memory, job, workers);
      const plain = await completeSuite(project, job, workers, { revise });
      const isWholeSuite = (filter ?? config.mapFilter ?? since) === undefined;
      const { completed, fixture, agentRuns }: Prepared = isWholeSuite
        ? await withFixture(plain, { project, job, workers, bounds, revise })
        : { completed: plain, agentRuns: [] };
      const { added, followers } = completed;
      const earlier = await earlierEscalations(checkout.path, project);
      const carried = testsToCarry(earlier, project);
      const commit = await withFormattedTests(await commitTests(carried, completed.start, job), job, workers);
      const written = {
        commit,
        suite: [...completed.suite, ...carried.map(({ file, source }) => readTestFile(file, source))],
      };
      const [chosen, found] = [filter ?? config.mapFilter, await findMentions(project)];
      const selection = { ...written, project, filter: chosen, runs: config.proof.runs, idle: true, added };
      const measured = await measureSuite(selection, workers.measure, job).catch(unlessOfMentions(chosen, found));
      await checkProgramsStart(job, workers.measure, measured);
      const {
        commit: start,
        suite,
        tests,
        waitingBugs,
      } = await withSlipTests({ ...written, tests: measured.splice(0) }, project, job, workers);

      const strength =
        config.tests.runner === "vitest" && tests.some(({ measurement }) => measurement.status === "pass")
          ? await measureStrength({ project, suite, commit: start }, job, workers, { measured: tests })
          : undefined;

      const checked = await withMentions(
        withNewBlocks(tests.splice(0), followers),
        { project, commit: start, filter: chosen, found },
        job,
        workers.measure,
      );
      const followed = checked.tests.splice(0);
      const escalations = stillOpen(earlier, followed, chosen === undefined);
      const wanted = (strength ? withMissed(followed, strength) : followed).filter(isWanted);
      const finishBlame = await blameFailures({ tests: wanted, commit: start, memory }, job, workers);
      const { tasks, declined } = await tasksFor(
        [...wanted.splice(0), ...issues.map((issue) => unwrittenTest(issue, config.tests))],
        start,
        await agentFingerprint(resolvedAgent, checkout.path),
        job,
        all,
      );
      job.signal.throwIfAborted();
      const hasWork = [...tasks.values()].some(({ outcome }) => outcome === "pending");
      const excused = hasWork ? await excusedChecks(start, job, workers) : [];
      const folder = await createRun(job, {
        project,
        kind: "map",
        start,
        strength: strength && filter === undefined ? scoreSchema.parse(strength) : undefined,
        fixture,
        waitingBugs,
        mentions: checked.mentions,
        escalations: escalations.length > 0 ? escalations : undefined,
        declined: declined.length > 0 ? declined : undefined,
        excusedChecks: excused.length > 0 ? excused.map(({ command }) => command) : undefined,
        confined: workers.isConfined,
        tests: [...tasks.keys()],
        toTask: (test) => tasks.get(test) ?? pendingTask(test),
      });
      // What the fixture cost counts against this run's budget.
      for (const agentRun of agentRuns) folder.record({ type: "agent-run", agentRun });
      if (excused.length > 0) await folder.write(folder.file("verify-base.log"), logOf(excused));
      for (const { command, ending } of excused)
        logger.warn(
          `The "verify" command (\`${command}\`) ${ending} before any change, so only its new failures count against a fix. Its output is in reports/${folder.run.id}/verify-base.log.`,
        );
      // The transcripts are on disk now, and need not stay in memory for the whole run.
      tasks.clear();
      return ownRun({ folder, job, command: "mapmend map", bounds, workers }, async (taskRunner) => {
        const result = await runPendingTasks(taskRunner, listener);
        await finishBlame(folder);
        return result;
      });
    },
    { resolvedAgent },
  );
}

/** Resumes a run. Finished tasks keep their outcomes, and the work of an agent that had ended is only proved. */
export async function resumeTasks(
  folder: RunFolder,
  job: Job,
  { bounds }: MapOptions,
  listener: ProgressListener,
): Promise<TasksResult> {
  const resolvedAgent = await resolveAgent(job.config, "mapper", job.checkout.path);
  await checkBounds(
    job,
    bounds,
    mapRoles(
      job.config,
      folder.run.tasks.some(({ issue }) => issue),
    ),
  );
  await removeAbandoned(await abandonedFolders());
  return ownRun({ folder, job, command: "mapmend map", bounds, resumeWith: resolvedAgent }, async (taskRunner) => {
    for (const errand of folder.run.errands.filter(isUnfinishedUserErrand)) taskRunner.resume(errand);
    folder.setStatus(Date.parse(folder.run.pauses.at(-1)?.until ?? "") > Date.now() ? "paused" : "running");
    return runPendingTasks(taskRunner, listener);
  });
}

async function runPendingTasks(taskRunner: TaskRunner, listener: ProgressListener): Promise<TasksResult> {
  const { folder, job } = taskRunner.context;
  const notify = (event: NotificationEvent, state: string): void =>
    job.notifier.send(
      event,
      `The run ${folder.run.id} ${state}. ${summaryLine(folder.run)} Cost: ${costOf(folder.run.usage)}.`,
    );
  taskRunner.listener = listener;
  listener.planned?.(folder);
  notify("start", "has started");
  const heartbeat = setInterval(
    () => notify("heartbeat", `is still ${folder.run.status}`),
    parseDuration(job.config.heartbeat),
  );
  await schedule(taskRunner)
    .then(() => taskRunner.idle())
    .then(() =>
      taskRunner.runLimits.halted && taskRunner.runLimits.halted.kind !== "limit"
        ? undefined
        : markSideEffects(taskRunner.context).then(() => gatherFindings(taskRunner.context)),
    )
    .finally(() => clearInterval(heartbeat));
  listener.ended?.();
  const { halted } = taskRunner.runLimits;
  if (!halted || halted.kind === "limit")
    notify("finish", halted ? `has stopped at its limit (${halted.reason})` : "is done");
  return { folder, halt: taskRunner.runLimits.halted };
}

/** Stores what the agents have shown beyond their tasks: bugs that reproduce, and commands that they guessed wrongly. */
async function gatherFindings(context: TaskContext): Promise<void> {
  const [escalations, wrongGuesses] = [await reproduceEscalations(context), await findWrongGuesses(context)];
  if (escalations.length + wrongGuesses.length > 0)
    context.folder.record({ type: "gathered", escalations, wrongGuesses });
}

function excusedChecks(
  start: string,
  { scratch, config, secrets, base, logger }: Job,
  workers: Workers,
): Promise<CheckRun[]> {
  if (config.verify) logger.phase("Running verify");
  const next = "Commit that, and run `mapmend map` again. No agent was started.";
  return verifyStart(new ProofContext(scratch, config, secrets, workers), base, start, next);
}

function mapRoles(config: Config, takesIssues: boolean): Role[] {
  return ["mapper", ...(takesIssues ? (["solver"] as const) : []), ...reviewRoles(config)];
}
