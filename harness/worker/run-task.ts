import { claimSchema } from "../agents/contract.ts";
import { packCommits } from "../git/transfer.ts";
import { decideOutcome } from "../proof/outcome.ts";
import { kindOfPath } from "../proof/path-kinds.ts";
import { splitCommits } from "../proof/split-commits.ts";
import { collectWork } from "./collect-work.ts";
import type { TaskRequest, TaskResult } from "./protocol.ts";
import { readAnswer } from "./read-answer.ts";
import { type Call, runAgent } from "./run-agent.ts";
import type { Workshop } from "./workshop.ts";

/** One task: the agent, then the proof. */
export async function runTask(
  workshop: Workshop,
  { task, start, agent }: TaskRequest,
  call: Call,
): Promise<TaskResult> {
  const { site } = workshop;
  const { run, tip } = await workshop.agentCopies.use(async (copy) => {
    await copy.checkOut(start, call.signal);
    return { run: await runAgent(site, copy, agent, task, call), tip: await collectWork(site, copy, start) };
  });
  const { answer: claim } = readAnswer(run.answer, claimSchema);
  const commits = await splitCommits(site.mirror, start, tip, kindOfPath(site.config));
  const commit = commits.at(-1)?.sha;

  const findings = commit ? await workshop.lab(call.signal)({ commit, files: [task.test.file], runs: 2 }) : undefined;
  const measurement = findings?.tests.find(({ name }) => name === task.test.name);
  const after = !findings ? task.before : !measurement || measurement.status === "skip" ? "fail" : measurement.status;
  const violations = findings?.unbuildable ? [`With these commits, ${findings.unbuildable}`] : [];
  const facts = {
    before: task.before,
    after,
    hasCommits: !!commit,
    claimed: claim?.outcome,
    crash: run.crash,
    violations,
  };
  const pack = commit && (await packCommits(site.mirror, [commit], start));
  return { ...decideOutcome(facts), claim: claim ?? null, after, measurement, commits, pack, usage: run.usage };
}
