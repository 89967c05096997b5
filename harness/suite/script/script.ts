import * as z from "zod";
import { notationSchema } from "../../project/tutorial/block.ts";

/**
 * What a test asserts of one command. `without` is a line that it must not print; the rest are as in `toMatchOutput`.
 */
const expectationSchema = z.object({
  exit: z.union([z.number(), z.literal("failure")]).optional(),
  /** It must not crash or hang. With `refusal`, it must also fail, and say why. */
  ending: z.enum(["clean", "refusal"]).optional(),
  output: z.string().optional(),
  without: z.string().optional(),
  exact: z.boolean().optional(),
  excerpt: z.boolean().optional(),
  anyOrder: z.boolean().optional(),
  notation: z.enum([...notationSchema.options, "plain"]).optional(),
  stream: z.enum(["stdout", "stderr"]).optional(),
});

/** What is done to the calls of a program while one command runs, besides noting their arguments. */
const watchSchema = z.object({
  /** Replaces an argument or the value of a `--flag=value`, or with no second word drops it. */
  swap: z.tuple([z.string(), z.string().nullish()]).optional(),
  /** Drops the argument after that one too. */
  dropsValue: z.boolean().optional(),
  /** Keeps what each call prints. */
  streams: z.boolean().optional(),
  /** Notes the paths that each call looks for, where `strace` works. */
  trace: z.boolean().optional(),
});

/** If `paragraph` is set, the action starts a new paragraph in the written test, with that text as its comment. */
const common = z.object({ paragraph: z.string().optional() });

export const runActionSchema = common.extend({
  kind: z.literal("run"),
  command: z.string(),
  comment: z.string().optional(),
  stdin: z.string().optional(),
  env: z.record(z.string(), z.string()).optional(),
  timeout: z.number().optional(),
  retryFor: z.number().optional(),
  terminal: z.boolean().optional(),
  answers: z.array(z.tuple([z.string(), z.string()])).optional(),
  everyCall: z.boolean().optional(),
  expect: expectationSchema.optional(),
  /** Output of a background job, which is given a moment to appear. */
  waitFor: z.string().optional(),
  /** Commands that are replaced by ones that note the call, and fail. */
  stubs: z.array(z.string()).optional(),
  watch: watchSchema.optional(),
});

export const actionSchema = z.discriminatedUnion("kind", [
  runActionSchema,
  common.extend({ kind: z.literal("write"), path: z.string(), content: z.string() }),
  common.extend({ kind: z.enum(["copy", "link"]), path: z.string(), from: z.string() }),
  common.extend({ kind: z.literal("exclusive") }),
]);

/** A command of a block that its test does not run, and the input that it lacks. */
export const leftOutSchema = z.object({ command: z.string(), needs: z.array(z.string()) });

export const plainTestSchema = z.object({
  name: z.string(),
  citations: z.array(z.string()),
  /** If it is set, the script is not run, and the test is `todo`. */
  needs: z.array(z.string()).optional(),
  leftOut: z.array(leftOutSchema).optional(),
  knownFailure: z.string().optional(),
  script: z.array(actionSchema),
});

export type Expectation = z.infer<typeof expectationSchema>;
export type Watch = z.infer<typeof watchSchema>;
export type RunAction = z.infer<typeof runActionSchema>;
/** A command to run, or a file to put in place. */
export type Action = z.infer<typeof actionSchema>;
/** What is done in one fresh folder and HOME. Trials, plain tests, `--update` and proof all run one of these. */
export type Script = Action[];
/** A test that is only data. A trial makes one from a block, and a test file without logic is parsed into these. */
export type PlainTest = z.infer<typeof plainTestSchema>;
