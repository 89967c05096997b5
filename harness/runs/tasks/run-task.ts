import { isAccepted } from "../../proof/outcome.ts";
import type { Offer } from "../store/schema.ts";
import type { TaskContext } from "./context.ts";
import { proveAttempt } from "./prove-attempt.ts";
import { reuseCommits } from "./reuse-commits.ts";
import { reviewTask } from "./review.ts";
import { prepareRetry, runAgent } from "./run-agent.ts";
import { finishTask, storeEvidence } from "./store-task.ts";

/**
 * Takes a pending task to its outcome in the journal: reuse commits or run the agent, prove, review, store.
 *
 * With an `offer`, another task's commits take the agent's place. If they fail proof, the task stays pending and gets
 * an agent later. It also stays pending if the run halts; each step is journalled, so `--resume` goes on from there.
 */
export async function runTask(id: string, context: TaskContext, offer?: Offer): Promise<void> {
  const { folder, job } = context;

  const attempt = offer ? await reuseCommits(offer, context) : await runAgent(folder.task(id), context);
  if (!attempt) return;

  const proven = await proveAttempt(folder.task(id), attempt, context);
  if (offer && !isAccepted(proven.outcome)) return;
  const task = await storeEvidence(folder.task(id), attempt, proven, context);
  // Work that was cut short counts only if it passes as it is.
  if (!attempt.isFinished && !isAccepted(task.outcome)) return;
  if (task.outcome === "rejected" && (task.retries ?? 0) < job.config.proof.retries) {
    await prepareRetry(task, context);
    return runTask(id, context);
  }

  const reviewed = await reviewTask(task, context, offer);
  if (!reviewed) return;

  await finishTask({ ...reviewed, source: offer && { kind: "commits", run: offer.run, task: offer.task } }, context);
}
