import * as z from "zod";
import { markSchema } from "../../proof/findings.ts";
import { commitSchema } from "../../proof/split-commits.ts";
import { testIdSchema } from "../../suite/runner/result.ts";
import { scoreSchema } from "../../suite/strength/schema.ts";
import { idSchema } from "./id-schema.ts";

const fileStatSchema = z.object({ path: z.string(), added: z.number(), removed: z.number() });

export const branchCommitSchema = commitSchema.extend({
  /** 1 is the most important fix. The commit of non-implementation changes has none. */
  rank: z.number().nullable(),
  /** The issues that it closes. */
  closes: z.array(z.number()).optional(),
  tasks: z.array(idSchema),
  /** Why it has its rank. */
  reason: z.string().optional(),
  /** The tests that fail without it and pass with it. */
  witnesses: z.array(testIdSchema),
  /** The earlier fixes that it needs. */
  needs: z.array(z.string()),
  marks: z.array(markSchema),
  files: z.array(fileStatSchema).optional(),
  /** What each task brought: its commits' subjects, its files, and its diff of the docs. */
  work: z
    .array(
      z.object({ task: idSchema, subjects: z.array(z.string()), files: z.array(fileStatSchema), docsDiff: z.string() }),
    )
    .optional(),
});

export const integrationSchema = z.object({
  branch: z.string(),
  /** The commit that the branch starts from. */
  onto: z.string(),
  /** What was given to `--onto`. */
  ontoName: z.string().optional(),
  /** When a person last started `mapmend integrate`. An integration by `map` itself decides nothing, and keeps this. */
  decidedAt: z.string().optional(),
  rankedBy: z.enum(["agent", "evidence"]),
  commits: z.array(branchCommitSchema),
  /** The tasks that were named with `--drop`, and those that corrected the docs with the same commits. */
  dropped: z.array(idSchema),
  /** The special-cased tasks that were named with `--keep`. */
  kept: z.array(idSchema).optional(),
  /** With `breaks`, a test or a check fails with the task's work, and the next run gives it to an agent again. */
  leftOut: z.array(z.object({ task: idSchema, reason: z.string(), breaks: z.boolean().optional() })),
  /** How the config's `verify` does at the branch's tip. `excused` are its checks that fail without the branch too. */
  verify: z.object({ command: z.string(), excused: z.array(z.string()), failure: z.string().optional() }).optional(),
  /** The folder of the tutorial's tests, if `mapmend test` is what runs them. */
  testsDir: z.string().optional(),
  /** The subjects follow Conventional Commits. */
  isConventional: z.boolean().optional(),
  /** Why the commits are not signed, though the user's git signs. */
  unsignedBecause: z.string().optional(),
  knownFailures: z.array(testIdSchema.extend({ reason: z.string() })),
  /** Of the suite on the branch. It is measured only if some work has strengthened a test. */
  strength: scoreSchema.optional(),
  /** Remarks for the user, such as that a step went on without its agent. */
  notes: z.array(z.string()),
  pullRequest: z.object({ number: z.number(), url: z.string() }).optional(),
  /** Set by `audit`: whether the pull request was closed unmerged, or else the commit that merged it. */
  isClosed: z.boolean().optional(),
  mergedAs: z.string().optional(),
});
