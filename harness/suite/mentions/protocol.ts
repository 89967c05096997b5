import * as z from "zod";
import { mentionSchema } from "../../project/mentions/mention.ts";
import { programCoverageSchema } from "../coverage/schema.ts";
import { stepSchema } from "../execute/step.ts";

/** A mention that uses a doubtful word. `command` is what stands before that word, as in `notes add`. */
export const placeSchema = mentionSchema.omit({ args: true, shown: true, group: true }).extend({
  command: z.string(),
  word: z.string(),
});

/** Everything that the docs get wrong about one word of one program. */
export const staleWordSchema = z.object({
  program: z.string(),
  kind: z.enum(["command", "flag", "choice", "surplus", "lacking"]),
  /** The word itself or, if the number of arguments is wrong, the subcommand and "arguments". */
  subject: z.string(),
  /** The program's refusal, or why there is none to show. */
  evidence: z.string(),
  places: z.array(placeSchema),
});

export const mentionRequestSchema = z.object({
  mentions: z.array(mentionSchema),
  /** The commands that succeeded in passing tests. The words that they use are known to work, and are not suspects. */
  passed: z.array(z.string()).optional(),
  /** Words that are put to the program wherever they stand, even if its help lists them. */
  forced: z.array(z.string()).optional(),
  /** Looks only for this `subject` of this program. */
  only: z.object({ program: z.string(), subject: z.string() }).optional(),
  /** Reads every page of help, and says which commands and flags have an example among these. */
  shown: z.array(z.object({ doc: z.string(), line: z.number(), command: z.string() })).optional(),
  /** With `shown`: all the commands that passing tests ran, including those whose documented result is a failure. */
  tested: z.array(z.string()).optional(),
});

/** Of the commands in the docs: how many were run, how many only checked, and how many neither. */
export const mentionCountsSchema = z.object({ run: z.number(), checked: z.number(), neither: z.number() });

export const mentionResultSchema = z.object({
  /** `steps` are the commands that the program refused. */
  stale: z.array(staleWordSchema.extend({ steps: z.array(stepSchema) })),
  /** The help lacks these, and the program was not asked or did not refuse them. */
  unconfirmed: z.array(staleWordSchema),
  /** The runs of `forced` words that the program accepted. With `only` and no such run, the run of its `--help`. */
  accepted: z.array(stepSchema),
  counts: mentionCountsSchema,
  coverage: z.array(programCoverageSchema).optional(),
});

export type Place = z.infer<typeof placeSchema>;
export type StaleWord = z.infer<typeof staleWordSchema>;
/** Asks for some mentions to be checked against the programs. */
export type MentionRequest = z.infer<typeof mentionRequestSchema>;
export type MentionResult = z.infer<typeof mentionResultSchema>;
