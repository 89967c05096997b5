import * as z from "zod";
import { testsSchema } from "../../project/config/schema.ts";
import { stepSchema } from "../execute/step.ts";
import { actionSchema } from "../script/script.ts";
import { slipRequestSchema, slipResultSchema } from "../slips/protocol.ts";
import { trialRequestSchema, triedBlockSchema } from "../trial/protocol.ts";
import { caseSchema, testRunSchema } from "./result.ts";

const settings = z.object({
  root: z.string(),
  env: z.record(z.string(), z.string()),
  hanging: z.array(z.string()).optional(),
  fixture: z.string().optional(),
});

/** The tests' folder, and an id that changes whenever anything in it does. */
const codeSchema = z.object({ folder: z.string(), id: z.string() });

/** What the process that runs tests can be asked. It is kept alive: starting vitest costs more than most tests. */
export const runnerProtocol = {
  run: {
    request: z.object({ settings, tests: testsSchema, cases: z.array(caseSchema), code: codeSchema.optional() }),
    /** `finished` is a position in `cases`. Without it, the event is only a sign of life. */
    event: z.object({ finished: z.number().optional(), runs: z.array(testRunSchema) }),
    reply: z.object({ errors: z.array(z.string()) }),
  },
  collect: { request: z.object({ settings, tests: testsSchema }), event: z.never(), reply: z.array(z.string()) },
  replay: {
    request: z.object({ settings, scripts: z.array(z.array(actionSchema)), timeout: z.number() }),
    event: z.never(),
    reply: z.array(stepSchema),
  },
  slip: { request: slipRequestSchema.extend({ settings }), event: z.never(), reply: slipResultSchema },
  try: {
    request: trialRequestSchema.extend({ settings }),
    /** One more block has its verdict. */
    event: z.null(),
    reply: z.array(triedBlockSchema),
  },
};

/** Identifies one version of the tests' source, so that the runner knows when to reload it. */
export type TestCode = z.infer<typeof codeSchema>;
/** Asks the runner's process to run some cases. */
export type RunRequest = z.infer<typeof runnerProtocol.run.request>;
/** Progress from the runner's process: a finished case's results, or only a sign of life. */
export type RunEvent = z.infer<typeof runnerProtocol.run.event>;
