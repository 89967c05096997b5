import type { MapperTask } from "../agents/contract.ts";
import { NO_USAGE } from "../agents/events.ts";
import { messageOf } from "../errors/user-error.ts";
import { patchBetween } from "../git/commits.ts";
import { setRef, unpackCommits } from "../git/transfer.ts";
import { agentLog, LOG_FILE } from "../runs/agent-log.ts";
import { writeAtomically } from "../runs/atomic-write.ts";
import { type Task, taskRef } from "../runs/run.ts";
import type { RunFolder } from "../runs/run-folder.ts";
import { evidenceOf, keepRecords, type Measured, pendingTask } from "../runs/tasks.ts";
import { plainText } from "../testkit/output-match.ts";
import { cutMiddle } from "../text/wording.ts";
import type { Hire, TaskResult } from "../worker/protocol.ts";
import type { Job, Workplace } from "../workplace/workplace.ts";

export type MapContext = { job: Job; workplace: Workplace; folder: RunFolder; agent: Hire };

/** Gives one test to an agent, and stores all that comes of it. */
export async function mapTask(measured: Measured, { job, workplace, folder, agent }: MapContext): Promise<Task> {
  const task = { ...pendingTask(measured), startedAt: new Date().toISOString() };
  const onEvent = agentLog(folder.taskFile(task.id, LOG_FILE));
  const request = { task: briefOf(measured), start: folder.run.start, agent };
  try {
    const result = await workplace.call("task", request, { onEvent });
    await keepResult(task.id, result, job, folder);
    const { outcome, reasons, claim, after, commits, measurement, usage } = result;
    const evidence = { ...task.evidence, after: measurement && evidenceOf(measurement) };
    return {
      ...task,
      outcome,
      reasons,
      claim,
      after,
      commits,
      evidence,
      usage: { agentRuns: 1, ...usage },
      endedAt: new Date().toISOString(),
    };
  } catch (error) {
    job.signal.throwIfAborted();
    const usage = { agentRuns: 0, ...NO_USAGE };
    return {
      ...task,
      outcome: "failed",
      reasons: [messageOf(error)],
      after: task.before,
      usage,
      endedAt: new Date().toISOString(),
    };
  }
}

function briefOf({ id, block, measurement }: Measured): MapperTask {
  const { file, name, status, error, needs, transcript, steps } = measurement;
  const evidence = {
    error: error?.split("\n\nTranscript:")[0],
    needs,
    transcript: transcript && cutMiddle(plainText(transcript), 12_000),
    steps,
  };
  return { id, role: "mapper", test: { file, name }, block, before: status, evidence };
}

async function keepResult(
  id: string,
  { pack, commits, claim, measurement }: TaskResult,
  { checkout }: Job,
  folder: RunFolder,
): Promise<void> {
  const tip = commits.at(-1)?.sha;
  if (pack && tip) {
    await unpackCommits(checkout, pack);
    await setRef(checkout, taskRef(folder.run.id, id), tip);
  }
  for (const { sha } of commits)
    await writeAtomically(folder.taskFile(id, `${sha}.diff`), await patchBetween(checkout, `${sha}^`, sha));
  if (claim) await writeAtomically(folder.taskFile(id, "claim.json"), `${JSON.stringify(claim, null, 2)}\n`);
  if (measurement) await keepRecords(folder, id, "after", measurement);
}
