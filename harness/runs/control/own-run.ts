import { type Workers, withWorkers } from "../../sandboxes/pool/workers.ts";
import { messageOf } from "../../system/errors.ts";
import type { Logger } from "../../system/logger.ts";
import { keepAwake } from "../../system/process/keep-awake.ts";
import type { ResolvedAgent } from "../../worker/protocol.ts";
import type { Job } from "../context/invocation.ts";
import { writeReport } from "../report/write-report.ts";
import type { RunFolder } from "../store/run-folder.ts";
import { stoppedBeforeTasks, uncollectedAgents } from "../store/schema.ts";
import type { Bounds } from "../tasks/run-limits.ts";
import { TaskRunner } from "../tasks/task-runner.ts";
import { takeOwnership } from "./ownership.ts";
import { controlHandlers } from "./protocol.ts";

/** The run to own and what to run it with. `command` names the owner in messages to other processes. */
export type OwnRunOptions = {
  folder: RunFolder;
  job: Job;
  command: string;
  bounds?: Bounds;
  /** Workers that are already open. Without them, `ownRun` opens and closes its own. */
  workers?: Workers;
  /** Set when resuming: the run's agent. Sandboxes that survive from the earlier process are then reattached. */
  resumeWith?: ResolvedAgent;
};

/** The shortest time between two updates of run.json and the report, in milliseconds. */
const SAVE_INTERVAL = 5000;

/**
 * Locks the run and calls `work`, then waits for every agent and writes the final run.json and report. A run has one
 * owner at a time; the rest of this folder lets other processes watch the run and send requests to its owner.
 */
export async function ownRun<T>(
  { folder, job, command, bounds, workers, resumeWith: resolvedAgent }: OwnRunOptions,
  work: (taskRunner: TaskRunner) => Promise<T>,
): Promise<T> {
  let resolveReady: (taskRunner: TaskRunner) => void = () => undefined;
  const ready = new Promise<TaskRunner>((resolve) => {
    resolveReady = resolve;
  });
  const release = await takeOwnership(
    folder,
    command,
    controlHandlers(() => ready),
  );
  const allowSleep = keepAwake();
  let stopSaving = async (): Promise<void> => undefined;
  const withTaskRunner = async (openWorkers: Workers): Promise<T> => {
    const taskRunner = new TaskRunner(job, openWorkers, folder, bounds);
    resolveReady(taskRunner);
    if (!openWorkers.isConfined && folder.run.confined) folder.record({ type: "unconfined" });
    stopSaving = savePeriodically(folder, job.logger);
    try {
      return await work(taskRunner);
    } catch (error) {
      taskRunner.runLimits.halt({ kind: "fault", reason: `${command} failed.` });
      throw error;
    } finally {
      await taskRunner.idle();
      taskRunner.runLimits.close();
      recordFinalStatus(folder, taskRunner.runLimits.halted?.reason);
    }
  };

  try {
    await folder.reload();
    // An earlier owner that was killed could not record that its agents ended.
    for (const agentRun of folder.run.agentRuns.filter(({ endedAt }) => !endedAt)) {
      folder.record({ type: "agent-run", agentRun: { ...agentRun, endedAt: agentRun.startedAt } });
    }
    if (workers) return await withTaskRunner(workers);
    const reattach = resolvedAgent && uncollectedAgents(folder.run);
    return await withWorkers({ ...job, startedAt: folder.run.startedAt }, withTaskRunner, { resolvedAgent, reattach });
  } finally {
    allowSleep();
    await stopSaving();
    await save(folder).finally(release);
  }
}

function recordFinalStatus(folder: RunFolder, haltReason: string | undefined): void {
  const { tasks, status, stopReason, agentRuns, endedAt = "" } = folder.run;
  if (stoppedBeforeTasks(folder.run)) return;
  const isFinished = tasks.every(({ outcome }) => outcome !== "pending");
  const hasNewWork = agentRuns.some(({ task, startedAt }) => startedAt > endedAt && folder.hasTask(task));
  if (isFinished && (status !== "done" || hasNewWork)) folder.setStatus("done");
  if (!isFinished && (status !== "stopped" || hasNewWork)) folder.setStatus("stopped", haltReason ?? stopReason);
}

async function save(folder: RunFolder): Promise<void> {
  await folder.save();
  await writeReport(folder);
}

function savePeriodically(folder: RunFolder, logger: Logger): () => Promise<void> {
  let hasWarned = false;
  let saved: unknown;
  let saving = Promise.resolve();
  let timer: NodeJS.Timeout | undefined;
  let isStopped = false;
  const saveIfChanged = async (): Promise<void> => {
    const since = Date.now();
    if (saved !== folder.run) {
      saved = folder.run;
      // Only warn: both files are made from the journal, and are written again when the run ends.
      await save(folder).catch((error: unknown) => {
        if (!hasWarned) logger.warn(`run.json and the report could not be brought up to date. ${messageOf(error)}`);
        hasWarned = true;
      });
    }
    // A large report is written less often, so that it never takes more than a twentieth of the time.
    if (!isStopped) timer = setTimeout(schedule, Math.max(SAVE_INTERVAL, 20 * (Date.now() - since))).unref();
  };
  const schedule = (): void => {
    saving = saveIfChanged();
  };
  schedule();
  return async () => {
    isStopped = true;
    clearTimeout(timer);
    await saving;
  };
}
