import * as z from "zod";
import { stepSchema } from "../suite/execute/step.ts";
import { measurementSchema } from "../suite/measurement.ts";
import { mentionRequestSchema, mentionResultSchema } from "../suite/mentions/protocol.ts";
import { caseSchema } from "../suite/runner/result.ts";
import { actionSchema } from "../suite/script/script.ts";
import { slipRequestSchema, slipResultSchema } from "../suite/slips/protocol.ts";

export const measureRequestSchema = z.object({
  commit: z.string(),
  files: z.array(z.string()),
  runs: z.int().min(1),
  /** Run `setup` and `build` as in a fresh clone, even if their inputs are known to be unchanged. */
  isFromNothing: z.boolean().optional(),
  /** Also run each file once with programs that do nothing. */
  idle: z.boolean().optional(),
  /** Record the files that each command writes, so that faults can be planted in them. `idle` implies this. */
  observe: z.boolean().optional(),
  /** The `hangKey`s of commands that timed out in these tests' trials, and need not be waited for as long again. */
  hanging: z.array(z.string()).optional(),
  /** Also run these cases, each of which alters what one test sees. */
  alterations: z.array(caseSchema).optional(),
  /** Also report the files of the repository that the tests wrote to. */
  watch: z.boolean().optional(),
  /** Also run these commands, each in an empty folder and for a few seconds at most. */
  commands: z.array(z.string()).optional(),
  /** Also run each of these scripts, allowing `timeout` milliseconds for each command. */
  replay: z.object({ scripts: z.array(z.array(actionSchema)), timeout: z.number() }).optional(),
  /** Also check these mentions. */
  mentions: mentionRequestSchema.optional(),
  /** Also try the slips of these examples. */
  slips: slipRequestSchema.optional(),
});

const alteredRunSchema = z.object({
  passes: z.boolean(),
  exitCodes: z.array(z.number().nullable()),
  /** The test was replayed from a recording, and ran a command that the recording does not have. */
  leftRecording: z.boolean(),
});

export const measureResultSchema = z.object({
  tests: z.array(measurementSchema),
  /** Why `setup` or `build` failed at that commit. No test was run then. */
  unbuildable: z.string().optional(),
  /** Two commits have the same id only if they were given the same products of `setup` and `build`. */
  buildId: z.string().optional(),
  /** The commit reuses the base's `setup`, because even the base's cannot be run again in this sandbox. */
  hasBorrowedSetup: z.boolean().optional(),
  /** For each alteration, whether its test passed all the same, and how its commands ended. */
  altered: z.array(alteredRunSchema).optional(),
  /** Whether this sandbox can turn the network off. A fault that drops a flag is only run without a network. */
  canGoOffline: z.boolean().optional(),
  tampered: z.array(z.string()).optional(),
  /** What each of the `commands` did, and then the last command of each replay. */
  steps: z.array(stepSchema).optional(),
  mentions: mentionResultSchema.optional(),
  /** Missing where the sandbox cannot confine commands, since slips are only tried under confinement. */
  slips: slipResultSchema.optional(),
});

export type AlteredRun = z.infer<typeof alteredRunSchema>;
/** Which test files to run, at which commit, and how often. */
export type MeasureRequest = z.infer<typeof measureRequestSchema>;
/** What running the requested tests showed. */
export type MeasureResult = z.infer<typeof measureResultSchema>;

/** Runs tests at a commit, in a copy that holds nothing but that commit and what `setup` and `build` make of it. */
export type Measure = (measureRequest: MeasureRequest) => Promise<MeasureResult>;
