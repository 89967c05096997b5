import * as z from "zod";
import { blockSchema } from "../project/tutorial/block.ts";
import { stepSchema } from "../suite/execute/step.ts";
import { testStatusSchema } from "../suite/measurement.ts";
import { staleWordSchema } from "../suite/mentions/protocol.ts";
import { testIdSchema } from "../suite/runner/result.ts";

export const issueSchema = z.object({ number: z.int(), url: z.string(), title: z.string(), body: z.string() });

/** The file that MAPMEND_TASK names. */
export const mapperTaskSchema = z.object({
  id: z.string(),
  role: z.string(),
  test: testIdSchema.extend({ description: z.string().optional() }),
  /** Null where the test cites no block that is in the tutorials. */
  block: blockSchema.nullable(),
  before: testStatusSchema,
  /** On a retry: why the last attempt was rejected, and its last commit. The copy still starts without that work. */
  rejection: z.object({ reasons: z.array(z.string()), commit: z.string().optional() }).optional(),
  /** The latest fixes that other agents of this run have had proved. The copy does not have them. */
  provenFixes: z.array(z.object({ subject: z.string(), test: z.string(), diff: z.string() })).optional(),
  /** The commit since which the test fails. `note` says so if the diff also covers commits that could not be tried. */
  breakingCommit: z
    .object({ sha: z.string(), message: z.string(), diff: z.string(), note: z.string().optional() })
    .optional(),
  /** For a test that passes: the faults that it misses, and how many more it misses that the agent is not told of. */
  missed: z.array(z.string()).optional(),
  heldBack: z.number().optional(),
  /** The test still cites an earlier wording of `block`. */
  isReworded: z.boolean().optional(),
  /** Set where the task is a word that the program refuses, with every place where the docs use it. */
  mentions: staleWordSchema.optional(),
  /** Set where the test's command is in no doc: it is a user's slip, or a bug that an agent escalated. */
  derived: z.enum(["slip", "escalation"]).optional(),
  /** Where a slip makes the program go wrong, as in "peek crashes at peek.js:8". */
  cause: z.string().optional(),
  /** What an earlier agent on this task said. */
  earlierClaim: z.string().optional(),
  /** What mapmend saw when it ran the test. `steps` has the commands of each run. */
  evidence: z.object({
    error: z.string().optional(),
    needs: z.array(z.string()).optional(),
    transcript: z.string().optional(),
    steps: z.array(z.array(stepSchema)),
  }),
});

export const escalationSchema = z.object({
  kind: z.enum(["bug", "ambiguous", "environment", "repeated"]),
  summary: z.string(),
  locations: z.array(z.object({ path: z.string(), line: z.int().optional() })).default([]),
  /** Shell that shows a bug from an empty folder. Without `expected`, it should end with no crash. */
  command: z.string().max(10_000).optional(),
  /** What `command` should do. `output` is lines that it should print, among any others. */
  expected: z
    .object({ exit: z.union([z.int(), z.literal("failure")]).optional(), output: z.string().optional() })
    .optional(),
});

/** The file that MAPMEND_RESULT names. */
export const claimSchema = z.object({
  outcome: z.enum(["fixed", "improved", "unchanged", "blocked"]),
  summary: z.string(),
  importance: z.int().min(1).max(5).optional(),
  escalations: z.array(escalationSchema).default([]),
});

/** What an agent is told about the test that it is to work on. */
export type MapperTask = z.infer<typeof mapperTaskSchema>;
/** What an agent says that it did. The outcome follows the proof, not this. */
export type Claim = z.infer<typeof claimSchema>;
/** A problem beyond the task, raised for a person. */
export type Escalation = z.infer<typeof escalationSchema>;
