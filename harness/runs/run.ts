import { z } from "zod";
import { claimSchema } from "../agents/contract.ts";
import { usageSchema } from "../agents/events.ts";
import { outcomeSchema } from "../proof/outcome.ts";
import { commitSchema } from "../proof/split-commits.ts";
import { testStatusSchema } from "../suite/measurement.ts";
import { testIdSchema } from "../suite/runner/result.ts";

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
  evidence: z.object({ before: evidenceSchema, after: evidenceSchema.optional() }),
  usage: usageSchema.extend({ agentRuns: z.number() }).optional(),
  startedAt: z.string().optional(),
  endedAt: z.string().optional(),
});

export const integrationSchema = z.object({
  branch: z.string(),
  commits: z.array(commitSchema.extend({ rank: z.number().nullable(), tasks: z.array(id) })),
  leftOut: z.array(z.object({ task: id, reason: z.string() })),
});

export const runSchema = z.object({
  version: z.literal(RUN_VERSION),
  id,
  /** A `test` run has no agents: each task holds only what was measured. */
  kind: z.enum(["map", "test"]),
  project: z.string(),
  base: z.string(),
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
  integration: integrationSchema.optional(),
});

export type Evidence = z.infer<typeof evidenceSchema>;
export type Task = z.infer<typeof taskSchema>;
export type Integration = z.infer<typeof integrationSchema>;
export type Run = z.infer<typeof runSchema>;

export function taskRef(run: string, task: string): string {
  return `refs/mapmend/${run}/${task}`;
}

/** No task's id starts with an underscore. */
export function startRef(run: string): string {
  return taskRef(run, "_start");
}
