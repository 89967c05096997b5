import * as z from "zod";
import { measurementSchema, testStatusSchema } from "../suite/measurement.ts";
import { testIdSchema } from "../suite/runner/result.ts";
import { markSchema } from "./findings.ts";
import { gainsSchema } from "./improvement.ts";
import { outputChangeSchema } from "./output-change.ts";
import { commitSchema } from "./split-commits.ts";

export const workSchema = z.object({
  start: z.string(),
  tip: z.string(),
  /** The test that the work was about. */
  test: testIdSchema.optional(),
  /** `test` does not exist yet. The work must add a witness test, under that name or another. */
  isTestFirst: z.boolean().optional(),
  /** The work only tidies changes that are already proven: it needs no witness, but must break nothing. */
  isFollowUp: z.boolean().optional(),
  /** The fix was proved on another task of this run, and what it does beyond its example was measured there. */
  isCopy: z.boolean().optional(),
  /** A person has sent the agent a message, which may have asked for a file that the fix does not need. */
  isSteered: z.boolean().optional(),
  /** Whether `test` has passed at some earlier commit, if history was searched to its end. */
  hasPassed: z.boolean().optional(),
  /** The most lines that a follow-up may change. */
  maxLines: z.number().optional(),
  /** Work that the user has turned down, each by its `workKey`. */
  declined: z.array(z.object({ key: z.string(), fate: z.string(), run: z.string() })).optional(),
  /** The login secrets of the agent that did the work, which its commits must not hold. */
  secrets: z.record(z.string(), z.string()).optional(),
});

export const proofSchema = z.object({
  violations: z.array(z.string()),
  marks: z.array(markSchema),
  commits: z.array(commitSchema),
  witnesses: z.array(testIdSchema),
  /** The tests that the work affects, and that pass with it. */
  passing: z.array(testIdSchema),
  /** Why each of the other affected tests fails. */
  failures: z.array(z.string()).optional(),
  /** How the work's own test does now. Missing where there are no commits. */
  after: testStatusSchema.optional(),
  /** What the fix's own example printed before, and prints now. */
  example: outputChangeSchema.optional(),
  /** Some commands like the example, whose output the fix changes too. */
  neighbours: z.array(outputChangeSchema).optional(),
  /** Where else the program is changed, as `path:line`. No witness needs these. */
  otherChanges: z.array(z.string()).optional(),
  /** The files that the agent left lying about, and that were taken out of its work. */
  leftovers: z.array(z.string()).optional(),
  /** What its edits to passing tests have gained. */
  gains: gainsSchema.optional(),
  /** Why the work stays off the branch, if it only edits tests and gains nothing. */
  noGain: z.string().optional(),
  /** The work is kept without a witness, like a correction to prose. */
  isUnproved: z.boolean().optional(),
  /** The work changes nothing outside the tests' folder, so no user of the program would notice it. */
  isTestsOnly: z.boolean().optional(),
  /** All that `verify` printed, if it was run. */
  verifyLog: z.string().optional(),
  measurement: measurementSchema.optional(),
});

/** An agent's commits, from `start` to `tip`, that are to be proved. */
export type Work = z.infer<typeof workSchema>;
/** What mapmend measured about an agent's commits. Any violation rejects them. */
export type Proof = z.infer<typeof proofSchema>;

export const EMPTY_PROOF: Proof = { commits: [], witnesses: [], passing: [], violations: [], marks: [] };
