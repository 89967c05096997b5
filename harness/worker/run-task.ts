import { claimSchema, type MapperTask } from "../agents/contract.ts";
import { addUsage } from "../agents/events.ts";
import { packCommits } from "../git/transfer.ts";
import { decideOutcome } from "../proof/outcome.ts";
import { prove } from "../proof/prove.ts";
import { attempt } from "./attempt.ts";
import type { TaskRequest, TaskResult } from "./protocol.ts";
import { readAnswer } from "./read-answer.ts";
import type { Call } from "./run-agent.ts";
import type { Workshop } from "./workshop.ts";

/** One task: the agent, then the proof, and another try for as long as the work is rejected and tries are left. */
export async function runTask(workshop: Workshop, request: TaskRequest, call: Call): Promise<TaskResult> {
  const { mirror, config } = workshop.site;
  const tryTask = (task: MapperTask): Promise<TaskResult> => tryOnce(workshop, { ...request, task }, call);
  let result = await tryTask(request.task);
  while (result.outcome === "rejected" && result.agentRuns <= config.proof.retries) {
    const rejection = { reasons: result.reasons, commit: result.commits.at(-1)?.sha };
    call.emit({
      type: "text",
      text: `mapmend rejected this work, and the agent tries again:\n${result.reasons.join("\n")}`,
    });
    result = combine(result, await tryTask({ ...request.task, rejection }));
  }
  const tips = [result, ...result.earlierTries].flatMap(({ commits }) => commits.at(-1)?.sha ?? []);
  return { ...result, pack: tips.length > 0 ? await packCommits(mirror, tips, request.start) : undefined };
}

function combine(earlier: TaskResult, later: TaskResult): TaskResult {
  const spent = { usage: addUsage(earlier.usage, later.usage), agentRuns: earlier.agentRuns + 1 };
  // A try that crashed and left nothing says less than the one before it.
  if (later.outcome === "failed" && later.commits.length === 0) return { ...earlier, ...spent };
  return {
    ...later,
    ...spent,
    earlierTries: [...earlier.earlierTries, { reasons: earlier.reasons, commits: earlier.commits }],
  };
}

async function tryOnce(workshop: Workshop, { task, start, agent }: TaskRequest, call: Call): Promise<TaskResult> {
  const { answer, crash, usage, tip, ignored } = await attempt(workshop, start, agent, task, call);
  const { answer: claim, problem } = readAnswer(answer, claimSchema);
  const {
    commits,
    violations,
    after = task.before,
    ...proof
  } = await prove(workshop.bench, { start, tip, test: task.test });
  const { outcome, reasons } = decideOutcome({
    before: task.before,
    after,
    hasCommits: commits.length > 0,
    claimed: claim?.outcome,
    crash,
    violations,
  });

  const hint = `The agent left ${ignored.slice(0, 5).join(", ")}, which git ignores. A fix may depend only on what is committed, and on what setup and build make.`;
  const notes = [
    ...(after !== "pass" && ignored.length > 0 ? [hint] : []),
    ...(answer !== undefined && problem ? [`The agent's claim could not be read: ${problem}`] : []),
  ];
  return {
    ...proof,
    outcome,
    reasons: [...reasons, ...notes],
    claim: claim ?? null,
    after,
    commits,
    usage,
    agentRuns: 1,
    earlierTries: [],
  };
}
