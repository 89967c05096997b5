import { z } from "zod";
import { claimSchema, issueSchema } from "../../agents/contract.ts";
import { usageSchema } from "../../agents/events.ts";
import { ROLES } from "../../project/config/schema.ts";
import { isAccepted, outcomeSchema } from "../../proof/outcome.ts";
import { commitSchema } from "../../proof/split-commits.ts";
import { markSchema } from "../../proof/verdict.ts";
import { testStatusSchema } from "../../suite/measurement.ts";
import { testIdSchema } from "../../suite/runner/result.ts";
import { reviewSchema } from "./review-schema.ts";

export const RUN_VERSION = 1;

/** Ids name folders and refs. */
const id = z.string().regex(/^[a-z\d][a-z\d-]*$/);

/** One measurement of a task's test. Its transcript and recording lie in the task's folder. */
const evidenceSchema = z.object({
  runs: z.number(),
  passes: z.number(),
  error: z.string().optional(),
  needs: z.array(z.string()).optional(),
  knownFailure: z.string().optional(),
});

const attemptSchema = z.object({
  tip: z.string(),
  ignored: z.array(z.string()),
  claim: claimSchema.optional(),
  claimProblem: z.string().optional(),
  crash: z.string().optional(),
  isFinished: z.boolean(),
});

/** Another task's commits, to be tried before an agent is asked. */
const offerSchema = z.object({
  run: z.string(),
  task: id,
  from: z.string(),
  to: z.string(),
  claim: claimSchema.nullable(),
  review: reviewSchema.optional(),
});

/** Hashes of what an agent was asked. Tasks with the same `symptom` fail the same way. */
const fingerprintSchema = z.object({
  source: z.string(),
  failure: z.string(),
  agent: z.string(),
  prompt: z.string(),
  symptom: z.string().optional(),
});

/** Work that the user dropped or reverted. `key` stands for its exact changes. */
const declinedSchema = z.object({
  run: z.string(),
  task: id,
  test: z.string(),
  subject: z.string(),
  fate: z.enum(["dropped", "reverted"]),
  paths: z.array(z.string()),
  key: z.string(),
});

export const taskSchema = z.object({
  id,
  test: testIdSchema,
  /** Null where the test cites no block that is in the tutorials. */
  block: z.object({ doc: z.string(), line: z.number(), endLine: z.number(), text: z.string() }).nullable(),
  before: testStatusSchema,
  after: testStatusSchema.nullable(),
  outcome: outcomeSchema,
  reasons: z.array(z.string()),
  claim: claimSchema.nullable(),
  commits: z.array(commitSchema),
  marks: z.array(markSchema),
  witnesses: z.array(testIdSchema),
  /** The tests that the commits bear on, and that pass with them. */
  passing: z.array(testIdSchema),
  /** Work that was rejected before this. */
  earlierTries: z.array(z.object({ reasons: z.array(z.string()), commits: z.array(commitSchema) })),
  evidence: z.object({ before: evidenceSchema, after: evidenceSchema.optional() }),
  /** Set where the task is an issue, whose test the agent is to write. */
  issue: issueSchema.optional(),
  review: reviewSchema.optional(),
  fingerprint: fingerprintSchema.optional(),
  /** The `source` fingerprints of the tests that its accepted work leaves passing. */
  settles: z.array(z.string()).optional(),
  offer: offerSchema.optional(),
  /** Set where it got no agent: the task whose answer still stands, or whose commits were proved on it. */
  source: z.object({ kind: z.enum(["answer", "commits"]), run: z.string(), task: id }).optional(),
  /** Unset, it is the mapper. */
  role: z.enum(ROLES).optional(),
  /** What a person has told its agent. */
  messages: z.array(z.string()),
  /** While it is pending: what its agent has left and is not yet proved, and how many tries have been rejected. */
  attempt: attemptSchema.optional(),
  retries: z.number().optional(),
  usage: usageSchema.extend({ agentRuns: z.number() }).optional(),
  startedAt: z.string().optional(),
  endedAt: z.string().optional(),
});

const branchCommitSchema = commitSchema.extend({
  /** 1 is the most important fix. The commit of non-implementation changes has none. */
  rank: z.number().nullable(),
  /** The issues that it closes. */
  closes: z.array(z.number()).optional(),
  tasks: z.array(id),
  /** Why it has its rank. */
  reason: z.string().optional(),
  /** The tests that fail without it and pass with it. */
  witnesses: z.array(testIdSchema),
  /** The earlier fixes that it needs. */
  needs: z.array(z.string()),
  marks: z.array(markSchema),
});

export const integrationSchema = z.object({
  branch: z.string(),
  /** The commit that the branch starts from. */
  onto: z.string(),
  rankedBy: z.enum(["agent", "evidence"]),
  commits: z.array(branchCommitSchema),
  /** The tasks that were named with `--drop`. */
  dropped: z.array(id),
  leftOut: z.array(z.object({ task: id, reason: z.string() })),
  knownFailures: z.array(testIdSchema.extend({ reason: z.string() })),
  /** Steps that went on without their agent, and the like. */
  notes: z.array(z.string()),
  pullRequest: z.object({ number: z.number(), url: z.string() }).optional(),
  /** What `audit` has heard of the pull request: closed unmerged, or the commit that merged it. */
  isClosed: z.boolean().optional(),
  mergedAs: z.string().optional(),
});

/** Work for an agent that has no test. `key` names the question, so that it is paid for only once. */
export const errandSchema = z.object({
  id,
  role: z.enum(ROLES),
  key: z.string().optional(),
  start: z.string(),
  messages: z.array(z.string()),
  isFinished: z.boolean(),
  answer: z.unknown().optional(),
  crash: z.string().optional(),
  /** The agent's last commit, if it made any. */
  tip: z.string().optional(),
});

/** One start of an agent, for a task or an errand. The run's usage is the sum of these, failed ones too. */
export const agentRunSchema = z.object({
  id: z.string(),
  task: id,
  role: z.string(),
  agent: z.string(),
  sandbox: z.string().optional(),
  startedAt: z.string(),
  endedAt: z.string().optional(),
  allowanceUsd: z.number().optional(),
  usage: usageSchema,
});

export const pauseSchema = z.object({ from: z.string(), until: z.string(), reason: z.string() });

export const runSchema = z.object({
  version: z.literal(RUN_VERSION),
  id,
  /** A `test` run has no agents: each task holds only what was measured. */
  kind: z.enum(["map", "test", "draft", "sync", "tend"]),
  project: z.string(),
  /** The package of a monorepo that it is of. */
  scope: z.string().optional(),
  base: z.string(),
  /** The branch that was checked out. */
  baseBranch: z.string().optional(),
  /** The base with the tests that `sync` would add. Every task starts from it. */
  start: z.string(),
  status: z.enum(["running", "paused", "stopped", "done"]),
  agent: z.string().nullable(),
  sandbox: z.string(),
  confined: z.boolean(),
  startedAt: z.string(),
  endedAt: z.string().optional(),
  usage: usageSchema.extend({ agentRuns: z.number() }),
  tasks: z.array(taskSchema),
  errands: z.array(errandSchema),
  agentRuns: z.array(agentRunSchema),
  pauses: z.array(pauseSchema),
  /** Of earlier runs' work. Its agents are told of it. */
  declined: z.array(declinedSchema).optional(),
  stopReason: z.string().optional(),
  integration: integrationSchema.optional(),
});

export type Evidence = z.infer<typeof evidenceSchema>;
export type Issue = z.infer<typeof issueSchema>;
export type Declined = z.infer<typeof declinedSchema>;
export type Offer = z.infer<typeof offerSchema>;
export type Task = z.infer<typeof taskSchema>;
export type Integration = z.infer<typeof integrationSchema>;
export type BranchCommit = z.infer<typeof branchCommitSchema>;
export type AgentRun = z.infer<typeof agentRunSchema>;
export type Errand = z.infer<typeof errandSchema>;
export type Run = z.infer<typeof runSchema>;

/** Whether a task repaired its test, or changed the program with proof. */
export function isFix({ outcome, commits }: Task): boolean {
  return outcome === "fixed" || (isAccepted(outcome) && commits.some(({ kind }) => kind === "implementation"));
}

/** A person's own errand that has not ended. Any other is asked for anew by the command that needs it. */
export function isAwaited({ role, isFinished }: Errand): boolean {
  return role === "custom" && !isFinished;
}

export function isFinished({ status, tasks, errands }: Run): boolean {
  return status === "done" && tasks.every(({ outcome }) => outcome !== "pending") && !errands.some(isAwaited);
}

export function taskRef(run: string, task: string): string {
  return `refs/mapmend/${run}/${task}`;
}

/** A ref of the run's own. No task's id starts with an underscore. */
export function ownRef(run: string, name: string): string {
  return taskRef(run, `_${name}`);
}

/** The last start of each agent that the run is still waiting for, and a sandbox may therefore hold. */
export function uncollectedAgents({ tasks, errands, agentRuns }: Run): Set<string> {
  const awaited = new Set(
    [
      ...tasks.filter(({ outcome, attempt }) => outcome === "pending" && !attempt?.isFinished),
      ...errands.filter(isAwaited),
    ].map((one) => one.id),
  );
  return new Set(new Map(agentRuns.filter(({ task }) => awaited.has(task)).map((one) => [one.task, one.id])).values());
}
