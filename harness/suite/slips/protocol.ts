import * as z from "zod";
import { testRunSchema } from "../runner/result.ts";
import { actionSchema, plainTestSchema } from "../script/script.ts";

/** What a slip may do that no maintainer would defend, worst first. */
export const harmSchema = z.enum(["data-loss", "no-output", "hang", "signal", "stack-trace"]);

export const slipRequestSchema = z.object({
  /** Each ends in a command that succeeds. `citation` is the text of its block. */
  examples: z.array(z.object({ citation: z.string(), script: z.array(actionSchema) })),
  programs: z.record(z.string(), z.string()),
  /** The names of findings that are dismissed, or have a failing test already. */
  settled: z.array(z.string()),
  /** The commands that some test sees refused. A slip of any other that is refused cleanly is worth a test. */
  refused: z.array(z.string()).optional(),
});

/** The test of one slip, and its result. `example` is an index into the request's `examples`. */
const slipTestSchema = z.object({ example: z.number(), test: plainTestSchema, run: testRunSchema });

/** What a task stores of a finding. `others` counts the further slips that have the same cause. */
export const slipFactsSchema = z.object({ harm: harmSchema, cause: z.string(), others: z.number() });

export const slipResultSchema = z.object({
  /** One for each cause, worst first. */
  findings: z.array(slipTestSchema.extend({ facts: slipFactsSchema })),
  refusals: z.array(slipTestSchema),
  tried: z.number(),
  /** How many more were derived, and did not fit the budget. */
  untried: z.number(),
});

export type Harm = z.infer<typeof harmSchema>;
export type SlipFacts = z.infer<typeof slipFactsSchema>;
/** Asks for the slips of some examples to be tried. */
export type SlipRequest = z.infer<typeof slipRequestSchema>;
export type SlipResult = z.infer<typeof slipResultSchema>;
export type SlipTest = z.infer<typeof slipTestSchema>;
