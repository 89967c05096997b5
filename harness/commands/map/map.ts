import { createRun } from "../../runs/context/create-run.ts";
import type { Invocation } from "../../runs/context/invocation.ts";
import { withJob } from "../../runs/context/invocation.ts";
import { lastDecisions } from "../../runs/report/decisions.ts";
import { writeReport } from "../../runs/report/write-report.ts";
import type { RunFolder } from "../../runs/store/run-folder.ts";
import { isFinished } from "../../runs/store/schema.ts";
import { TIME_IS_UP } from "../../runs/tasks/run-limits.ts";
import { headOf } from "../../system/git/checkout.ts";
import { fileIssues, issueDraftsOf } from "../github/file-issues.ts";
import { explainFailure, requireGitHub } from "../github/target.ts";
import { integrateRun } from "../integrate/integrate.ts";
import { Deadline } from "./deadline.ts";
import type { MapOptions, ProgressListener } from "./options.ts";
import { checkMapOptions } from "./options.ts";
import type { TasksResult } from "./run-tasks.ts";
import { resumeTasks, startTasks } from "./run-tasks.ts";
import { warnOfUncommitted } from "./uncommitted.ts";
import { findRunToResume } from "./unfinished.ts";

/** The result of `mapmend map`. `problem` is set if the run was stopped short, or no task got an outcome. */
export type MapResult = TasksResult & { problem?: string };

/** Is told of each stage, so that a caller can show results before a later stage fails. */
export type MapListener = ProgressListener & {
  /** The tasks are over. Integration, if it was asked for, comes next. */
  mapped?(result: MapResult): void;
  /** The run folder is complete. Only the filing of issues is left. */
  completed?(result: MapResult): Promise<void>;
};

/** `mapmend map`: measures each test, gives it to an agent, and proves the work. Each task goes through `runTask`. */
export function map(requested: Invocation, options: MapOptions, listener: MapListener = {}): Promise<MapResult> {
  checkMapOptions(options);
  return requested.notifier.reportFailureOf("map", async () => {
    const resumed = options.resume ? await findRunToResume(requested) : undefined;
    const invocation = resumed?.invocation ?? requested;
    if (!resumed) await warnOfUncommitted(invocation);
    const github = options.fileIssues ? (await requireGitHub(invocation, "--file-issues")).github : undefined;

    const tasks = await runTasks(invocation, resumed?.folder, options, listener);
    const result = { ...tasks, problem: problemOf(tasks, options.since !== undefined) };
    listener.mapped?.(result);

    const hasNoTasksYet = result.folder.run.tasks.length === 0 && result.halt !== undefined;
    if (options.integrate && !result.problem && !hasNoTasksYet)
      // A resumed run may have been integrated before, and what a person decided then still holds.
      await integrateRun(result.folder, invocation, { ...lastDecisions(result.folder.run), pr: false }, options.bounds);
    await listener.completed?.(result);

    if (github)
      await fileIssues(github, issueDraftsOf(result.folder.run), invocation.logger).catch(
        explainFailure("The run is kept. To file its issues: mapmend map --resume --file-issues"),
      );
    if (result.problem) requested.notifier.send("failure", `map failed. ${result.problem}`);
    return result;
  });
}

async function runTasks(
  invocation: Invocation,
  resumed: RunFolder | undefined,
  options: MapOptions,
  listener: MapListener,
): Promise<TasksResult> {
  if (resumed && isFinished(resumed.run)) return { folder: resumed };
  const deadline = new Deadline(options.bounds?.until, invocation.signal);
  let folder = resumed;
  const planned = (made: RunFolder): void => {
    folder = made;
    deadline.allowGrace();
    listener.planned?.(made);
  };
  const base = resumed?.run.base ?? (await headOf(invocation.checkout));
  return withJob({ ...invocation, signal: deadline.signal }, base, async (job, project) => {
    listener.discovered?.(project);
    try {
      const progress = { ...listener, planned };
      return await (resumed
        ? resumeTasks(resumed, job, options, progress)
        : startTasks(project, job, options, progress));
    } catch (error) {
      if (!deadline.hasPassed || invocation.signal.aborted) throw error;
      listener.ended?.();
      folder ??= await createRun(job, { project, kind: "map", start: base, confined: true, tests: [] });
      return stoppedInTime(folder, invocation);
    }
  }).finally(() => deadline.close());
}

async function stoppedInTime(folder: RunFolder, { logger, notifier }: Invocation): Promise<TasksResult> {
  if (folder.run.tasks.length === 0)
    logger.warn("The time given with --until came before the tests had been measured, so no agent was started.");
  if (folder.run.status !== "done") folder.setStatus("stopped", TIME_IS_UP.reason);
  await folder.save();
  await writeReport(folder);
  notifier.send("finish", `The run ${folder.run.id} has stopped at its limit (${TIME_IS_UP.reason}).`);
  return { folder, halt: TIME_IS_UP };
}

function problemOf({ folder: { run }, halt }: TasksResult, mayBeEmpty: boolean): string | undefined {
  if (run.status !== "done")
    return halt?.kind === "limit"
      ? undefined
      : `The run has stopped. ${run.stopReason}\nTo finish it: mapmend map --resume`;
  if (run.tasks.some(({ outcome }) => outcome !== "failed") || (mayBeEmpty && run.tasks.length === 0)) return undefined;
  const reason = run.tasks[0]?.reasons[0];
  return `No task got as far as an outcome. ${reason ? `${reason}\n\`mapmend doctor\` checks the agent and the sandbox.` : "Every test is skipped. `mapmend blocks` says why."}`;
}
