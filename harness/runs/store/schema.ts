import * as z from "zod";
import { claimSchema, issueSchema } from "../../agents/contract.ts";
import { usageSchema } from "../../agents/events.ts";
import { ROLES } from "../../project/config/schema.ts";
import { markSchema } from "../../proof/findings.ts";
import { isAccepted, outcomeSchema } from "../../proof/outcome.ts";
import { proofSchema } from "../../proof/schema.ts";
import { commitSchema } from "../../proof/split-commits.ts";
import { programCoverageSchema } from "../../suite/coverage/schema.ts";
import { testStatusSchema } from "../../suite/measurement.ts";
import { mentionCountsSchema, staleWordSchema } from "../../suite/mentions/protocol.ts";
import { testIdSchema, verdictSchema } from "../../suite/runner/result.ts";
import { leftOutSchema } from "../../suite/script/script.ts";
import { slipFactsSchema } from "../../suite/slips/protocol.ts";
import { scoreSchema } from "../../suite/strength/schema.ts";
import { openEscalationSchema, wrongGuessSchema } from "./escalation-schema.ts";
import { idSchema } from "./id-schema.ts";
import { type branchCommitSchema, integrationSchema } from "./integration-schema.ts";
import { reviewSchema } from "./review-schema.ts";

export const RUN_VERSION = 1;

const evidenceSchema = z.object({
  runs: z.number(),
  passes: z.number(),
  error: z.string().optional(),
  needs: z.array(z.string()).optional(),
  leftOut: z.array(leftOutSchema).optional(),
  knownFailure: z.string().optional(),
  /** What a pass rests on. `nothing` is for a written test that never calls a program. */
  checked: z.enum(["result", "exit-code", "nothing"]).optional(),
  /** Set where the block had no test, and so was judged by its trial. */
  verdict: verdictSchema.optional(),
});

const attemptSchema = z.object({
  tip: z.string(),
  ignored: z.array(z.string()),
  claim: claimSchema.optional(),
  claimProblem: z.string().optional(),
  crash: z.string().optional(),
  isFinished: z.boolean(),
});

const offerSchema = z.object({
  run: z.string(),
  task: idSchema,
  from: z.string(),
  to: z.string(),
  claim: claimSchema.nullable(),
  review: reviewSchema.optional(),
  /** The other tasks whose fixes are in it, if the test needs several. */
  with: z.array(idSchema).optional(),
});

/** Hashes of a task's inputs, to tell whether an earlier answer still holds. Equal `symptom`s fail the same way. */
const fingerprintSchema = z.object({
  source: z.string(),
  failure: z.string(),
  agent: z.string(),
  prompt: z.string(),
  symptom: z.string().optional(),
});

const declinedSchema = z.object({
  run: z.string(),
  task: idSchema,
  test: z.string(),
  subject: z.string(),
  fate: z.enum(["dropped", "reverted"]),
  paths: z.array(z.string()),
  key: z.string(),
});

export const taskSchema = z.object({
  id: idSchema,
  test: testIdSchema,
  /** Null where the test cites no block that is in the tutorials. */
  block: z.object({ doc: z.string(), line: z.number(), endLine: z.number(), text: z.string() }).nullable(),
  /** The other places of its block, and the further blocks that a passing test cites. */
  otherBlocks: z.array(z.object({ doc: z.string(), line: z.number() })).optional(),
  before: testStatusSchema,
  after: testStatusSchema.nullable(),
  outcome: outcomeSchema,
  reasons: z.array(z.string()),
  claim: claimSchema.nullable(),
  commits: z.array(commitSchema),
  marks: z.array(markSchema),
  witnesses: z.array(testIdSchema),
  /** The tests that the commits affect, and that pass with them. */
  passing: z.array(testIdSchema),
  example: proofSchema.shape.example,
  neighbours: proofSchema.shape.neighbours,
  otherChanges: proofSchema.shape.otherChanges,
  leftovers: proofSchema.shape.leftovers,
  /** The faults that a passing test missed before any agent worked, and the harmless changes that broke it. */
  missed: z.array(z.string()).optional(),
  /** The witnesses of an improvement: the faults that only the new test catches, and any other gain. */
  catches: z.array(z.string()).optional(),
  otherGains: z.array(z.string()).optional(),
  isUnproved: proofSchema.shape.isUnproved,
  isTestsOnly: proofSchema.shape.isTestsOnly,
  /** An agent left this weak test as it was in an earlier run, and it has been given to one once more. */
  isSecondTry: z.boolean().optional(),
  /** The commit that broke the test, if the search of the history found it. */
  brokeAt: z.object({ sha: z.string(), subject: z.string() }).optional(),
  /** Whether a failing test once passed. `historyNote` says what limited the search. */
  history: z.enum(["broke", "never-passed", "unknown"]).optional(),
  historyNote: z.string().optional(),
  /** Why the last integration left out an earlier fix of this test, which broke something. */
  leftOutBefore: z.string().optional(),
  /** The agent's earlier tries that proof rejected. */
  earlierTries: z.array(z.object({ reasons: z.array(z.string()), commits: z.array(commitSchema) })),
  evidence: z.object({ before: evidenceSchema, after: evidenceSchema.optional() }),
  /** Set where the task is an issue, whose test the agent is to write. */
  issue: issueSchema.optional(),
  /** Set where the task is a stale word: every place where the docs use it. Its test has no file. */
  mentions: staleWordSchema.optional(),
  /** Set where a slip showed the fault in this run: what harm it does, and where. */
  slip: slipFactsSchema.optional(),
  review: reviewSchema.optional(),
  fingerprint: fingerprintSchema.optional(),
  /** The `source` fingerprints of the tests that its accepted work leaves passing. */
  settles: z.array(z.string()).optional(),
  offer: offerSchema.optional(),
  /** Set if the task needed no agent: names the task whose answer or commits were reused. */
  source: z
    .object({
      kind: z.enum(["answer", "commits"]),
      run: z.string(),
      task: idSchema,
      with: z.array(idSchema).optional(),
    })
    .optional(),
  /** The agent's role. The default is `mapper`. */
  role: z.enum(ROLES).optional(),
  /** What a person has told its agent. */
  messages: z.array(z.string()),
  /** Only while the task is pending: the agent's work that is not yet proved. */
  attempt: attemptSchema.optional(),
  /** Only while the task is pending: how many tries have been rejected. */
  retries: z.number().optional(),
  usage: usageSchema.extend({ agentRuns: z.number() }).optional(),
  startedAt: z.string().optional(),
  endedAt: z.string().optional(),
});

export const errandSchema = z.object({
  id: idSchema,
  role: z.enum(ROLES),
  /** A hash of the question, so that the same question is paid for only once. */
  key: z.string().optional(),
  start: z.string(),
  messages: z.array(z.string()),
  isFinished: z.boolean(),
  answer: z.unknown().optional(),
  crash: z.string().optional(),
  /** The agent's last commit, if it made any. */
  tip: z.string().optional(),
});

export const agentRunSchema = z.object({
  id: z.string(),
  task: idSchema,
  role: z.string(),
  agent: z.string(),
  sandbox: z.string().optional(),
  startedAt: z.string(),
  endedAt: z.string().optional(),
  allowanceUsd: z.number().optional(),
  /** It has talked to its model, so it has cost something even if it never reports what. */
  hasWorked: z.boolean().optional(),
  usage: usageSchema,
});

export const pauseSchema = z.object({ from: z.string(), until: z.string(), reason: z.string() });

export const runSchema = z.object({
  version: z.literal(RUN_VERSION),
  id: idSchema,
  /** A `test` run has no agents: each task holds only what was measured. */
  kind: z.enum(["map", "test", "draft", "sync", "tend"]),
  project: z.string(),
  /** In a monorepo, the package that the run covers. */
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
  /** Work from earlier runs that the user dropped or reverted. Agents are told, so that they do not repeat it. */
  declined: z.array(declinedSchema).optional(),
  /** The checks of `verify` that fail at the base. */
  excusedChecks: z.array(z.string()).optional(),
  /** Only in the `test` run that `mapmend coverage` stores. */
  coverage: z.array(programCoverageSchema).optional(),
  /** How many of the docs' commands were run or checked, and the suspects that the program did not confirm. */
  mentions: mentionCountsSchema.extend({ unconfirmed: z.array(staleWordSchema) }).optional(),
  /** What agents have raised, in this run or an earlier one, and nobody has mended or dismissed. */
  escalations: z.array(openEscalationSchema).optional(),
  wrongGuesses: z.array(wrongGuessSchema).optional(),
  /** How many bugs slips showed beyond `maxCauses`. They have no task in this run. */
  waitingBugs: z.number().optional(),
  /** An agent has written the fixture in `folder`, which brings `judged` more examples to a verdict. */
  fixture: z.object({ folder: z.string(), judged: z.number() }).optional(),
  /** Of the suite at `start`. */
  strength: scoreSchema.optional(),
  stopReason: z.string().optional(),
  /** The lines of the journal that cannot be read. What they recorded is missing here. */
  unreadableLines: z.array(z.number()).optional(),
  integration: integrationSchema.optional(),
});

/** One measurement of a task's test. Its transcript and recording are files in the task's folder. */
export type Evidence = z.infer<typeof evidenceSchema>;
/** A GitHub issue that is given to an agent as a task. */
export type Issue = z.infer<typeof issueSchema>;
/** Work that the user dropped or reverted. `key` is a hash of its exact changes. */
export type DeclinedWork = z.infer<typeof declinedSchema>;
/** Another task's commits, which are tried on a task before it is given an agent. */
export type Offer = z.infer<typeof offerSchema>;
/** One test given to one agent, with the agent's claim and mapmend's proof. */
export type Task = z.infer<typeof taskSchema>;
/** The ranked branch that `integrate` built from a run, and what it left out. */
export type Integration = z.infer<typeof integrationSchema>;
/** One commit on the integrated branch. */
export type BranchCommit = z.infer<typeof branchCommitSchema>;
/** One start of an agent, for a task or an errand. The run's usage is the sum of these, failed ones too. */
export type AgentRun = z.infer<typeof agentRunSchema>;
/** Agent work that has no test and so no proof, such as a review, a ranking or a user's own prompt. */
export type Errand = z.infer<typeof errandSchema>;
/** A run with its tasks and its integration: the content of run.json. */
export type Run = z.infer<typeof runSchema>;

/** Whether a task repaired its test, or changed the program with proof. */
export function isFix({ outcome, commits }: Task): boolean {
  return outcome === "fixed" || (isAccepted(outcome) && commits.some(({ kind }) => kind === "implementation"));
}

/** Tasks that change only docs and tests, and do so with the very same commits, have the same key. They are one fix. */
export function docsFixKey({ id, commits }: Task): string {
  return (commits.every(({ kind }) => kind !== "implementation") && commits.at(-1)?.sha) || id;
}

/** Whether a run must still finish an errand. Only a user's own count: commands create the others again as needed. */
export function isUnfinishedUserErrand({ role, isFinished }: Errand): boolean {
  return role === "custom" && !isFinished;
}

export function isFinished({ status, tasks, errands }: Run): boolean {
  return (
    status === "done" && tasks.every(({ outcome }) => outcome !== "pending") && !errands.some(isUnfinishedUserErrand)
  );
}

export function taskRef(run: string, task: string): string {
  return `refs/mapmend/${run}/${task}`;
}

/** A ref that belongs to the run rather than to a task. It cannot clash: no task's id starts with an underscore. */
export function runRef(run: string, name: string): string {
  return taskRef(run, `_${name}`);
}

/** For each unfinished agent, the id of its latest start. A sandbox may still hold that agent or its result. */
export function uncollectedAgents({ tasks, errands, agentRuns }: Run): Set<string> {
  const awaited = new Set(
    [
      ...tasks.filter(({ outcome, attempt }) => outcome === "pending" && !attempt?.isFinished),
      ...errands.filter(isUnfinishedUserErrand),
    ].map((one) => one.id),
  );
  return new Set(new Map(agentRuns.filter(({ task }) => awaited.has(task)).map((one) => [one.task, one.id])).values());
}

/** Whether a task's commits are a copy of what other tasks of the same run made. */
export function isReused({ source }: Task, run: Pick<Run, "id">): boolean {
  return source?.kind === "commits" && source.run === run.id;
}

/** Such a run has no pending task, and yet is not done. */
export function stoppedBeforeTasks({ status, tasks, errands }: Run): boolean {
  return status === "stopped" && tasks.length + errands.length === 0;
}
