import type { MapperTask } from "../agents/contract.ts";
import { NO_USAGE } from "../agents/events.ts";
import { messageOf } from "../errors/user-error.ts";
import { patchBetween } from "../git/changes.ts";
import { setRef, unpackCommits } from "../git/transfer.ts";
import { agentLog, LOG_FILE } from "../runs/agent-log.ts";
import { ownRef, type Task, taskRef } from "../runs/run.ts";
import type { RunFolder } from "../runs/run-folder.ts";
import { evidenceOf, keepRecords, type Measured, pendingTask } from "../runs/tasks.ts";
import { verdictOf } from "../suite/measurement.ts";
import { plainText } from "../testkit/output-match.ts";
import { cutMiddle } from "../text/wording.ts";
import type { Hire, TaskResult } from "../worker/protocol.ts";
import type { Job, Workplace } from "../workplace/workplace.ts";

export type MapContext = { job: Job; workplace: Workplace; folder: RunFolder; agent: Hire };

/** Gives one test to an agent, and stores all that comes of it. */
export async function mapTask(measured: Measured, { job, workplace, folder, agent }: MapContext): Promise<Task> {
  const task = { ...pendingTask(measured), startedAt: new Date().toISOString() };
  const onEvent = agentLog(folder.taskFile(task.id, LOG_FILE), folder.mask);
  const request = { task: briefOf(measured), start: folder.run.start, agent };
  try {
    const result = await workplace.call("task", request, { onEvent });
    await keepResult(task.id, result, job, folder);
    const { measurement, usage, agentRuns, pack: _, marks, ...found } = result;
    return {
      ...task,
      ...found,
      marks: found.commits.length > 0 ? marks : task.marks,
      evidence: { ...task.evidence, after: measurement && evidenceOf(measurement) },
      usage: { agentRuns, ...usage },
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
  const { file, name, status, needs, transcript, steps } = measurement;
  const evidence = {
    error: verdictOf(measurement),
    needs,
    transcript: transcript && cutMiddle(plainText(transcript), 12_000),
    steps,
  };
  return { id, role: "mapper", test: { file, name }, block, before: status, evidence };
}

async function keepResult(id: string, result: TaskResult, { checkout }: Job, folder: RunFolder): Promise<void> {
  const { pack, commits, earlierTries, claim, measurement } = result;
  if (pack) await unpackCommits(checkout, pack);
  const refs = [
    ...earlierTries.map((_, index) => ownRef(folder.run.id, `tries/${id}-${index + 1}`)),
    taskRef(folder.run.id, id),
  ];
  for (const [index, tried] of [...earlierTries, { commits }].entries()) {
    const tip = tried.commits.at(-1)?.sha;
    if (tip) await setRef(checkout, refs[index] ?? "", tip);
    for (const { sha } of tried.commits)
      await folder.write(folder.taskFile(id, `${sha}.diff`), await patchBetween(checkout, `${sha}^`, sha));
  }
  if (claim) await folder.write(folder.taskFile(id, "claim.json"), `${JSON.stringify(claim, null, 2)}\n`);
  if (measurement) await keepRecords(folder, id, "after", measurement);
}
