import type { Invocation } from "../../runs/context/invocation.ts";
import { withJob } from "../../runs/context/invocation.ts";
import type { RunFolder } from "../../runs/store/run-folder.ts";
import { isFinished } from "../../runs/store/schema.ts";
import { headOf } from "../../system/git/checkout.ts";
import { fileIssues, issueDraftsOf } from "../github/file-issues.ts";
import { explainFailure, requireGitHub } from "../github/target.ts";
import { integrateRun } from "../integrate/integrate.ts";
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

    if (options.integrate && !result.problem) await integrateRun(result.folder, invocation, {});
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
  return withJob(invocation, resumed?.run.base ?? (await headOf(invocation.checkout)), (job, project) => {
    listener.discovered?.(project);
    return resumed ? resumeTasks(resumed, job, options, listener) : startTasks(project, job, options, listener);
  });
}

function problemOf({ folder: { run }, halt }: TasksResult, mayBeEmpty: boolean): string | undefined {
  if (run.status !== "done")
    return halt?.kind === "limit"
      ? undefined
      : `The run has stopped. ${run.stopReason}\nTo finish it: mapmend map --resume`;
  if (run.tasks.some(({ outcome }) => outcome !== "failed") || (mayBeEmpty && run.tasks.length === 0)) return undefined;
  return `No task got as far as an outcome. ${run.tasks[0]?.reasons[0] ?? "Every test is skipped."}`;
}
