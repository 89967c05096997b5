import * as z from "zod";
import { blockSchema } from "../../project/tutorial/block.ts";
import { testRunSchema } from "../runner/result.ts";
import { plainTestSchema } from "../script/script.ts";

const conclusionSchema = z.object({
  test: plainTestSchema,
  /** The result of that test, as the trial showed it. */
  run: testRunSchema,
  /** The keys of its commands that hang, so that measuring its test need not wait as long again. */
  hanging: z.array(z.string()),
});

const firstResultSchema = z.object({
  /** A hash of what the block's first run did. */
  result: z.string(),
  /** The lines of the doc that its verdict may name. */
  lines: z.array(z.number()),
  passedBefore: z.boolean(),
});

export const diagnosisSchema = firstResultSchema.extend({ tried: conclusionSchema });

export const triedBlockSchema = conclusionSchema.extend({
  recorded: z.array(z.unknown()).optional(),
  /** Set if this result is new, and worth keeping under that key. */
  diagnosis: firstResultSchema.extend({ key: z.string() }).optional(),
});

export const trialRequestSchema = z.object({
  blocks: z.array(blockSchema),
  /** Which of the blocks to try. */
  positions: z.array(z.number()),
  programs: z.record(z.string(), z.string()),
  /** Afterwards, finds the fewest earlier blocks that each test needs. That takes more runs, and changes no verdict. */
  shorten: z.boolean().optional(),
  /** Also returns all that the judge was shown, so that it can be replayed with other rules. */
  keep: z.boolean().optional(),
  /**
   * The cached diagnoses of this same program, by key. If this is missing, no new diagnosis is returned for caching.
   */
  diagnoses: z.record(z.string(), diagnosisSchema).optional(),
});

/** Asks for a trial of some of a project's blocks. */
export type TrialRequest = z.infer<typeof trialRequestSchema>;
/** A trial's cached result, with the facts of its first run that show whether it still holds. */
export type Diagnosis = z.infer<typeof diagnosisSchema>;
/** The test that a trial made of a block, with its result. */
export type TriedBlock = z.infer<typeof triedBlockSchema>;
