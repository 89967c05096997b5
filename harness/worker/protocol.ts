import { z } from "zod";
import { claimSchema, mapperTaskSchema } from "../agents/contract.ts";
import { agentEventSchema, usageSchema } from "../agents/events.ts";
import { agentSchema, configSchema } from "../config/schema.ts";
import { experimentSchema, findingsSchema } from "../proof/lab.ts";
import { outcomeSchema } from "../proof/outcome.ts";
import { commitSchema } from "../proof/split-commits.ts";
import { markSchema } from "../proof/verdict.ts";
import { measurementSchema, testStatusSchema } from "../suite/measurement.ts";
import { testIdSchema } from "../suite/runner/result.ts";
import { planSchema } from "../suite/sync/plan.ts";
import { stepSchema } from "../testkit/notes.ts";
import { blockSchema } from "../tutorial/block.ts";

const env = z.record(z.string(), z.string());
const paths = z.array(z.string());

const preparationSchema = z.object({
  folder: z.string(),
  slots: z.number(),
  repository: z.string(),
  base: z.string(),
  config: configSchema,
  /** The values of the variables that the config passes in. They travel here, never in a command line. */
  passed: env,
  /** Those of the passed variables and logins that a diff must not hold. */
  secrets: env,
  confinement: z.object({
    wanted: z.boolean().optional(),
    private: paths,
    readable: paths.optional(),
    writable: paths.optional(),
  }),
});

/** An agent, ready to be started. */
const hireSchema = z.object({ config: agentSchema, login: env, prompt: z.string(), timeout: z.number() });

const taskRequestSchema = z.object({ task: mapperTaskSchema, start: z.string(), agent: hireSchema });

const taskResultSchema = z.object({
  outcome: outcomeSchema,
  reasons: z.array(z.string()),
  claim: claimSchema.nullable(),
  after: testStatusSchema,
  /** Missing where there was nothing new to measure. */
  measurement: measurementSchema.optional(),
  commits: z.array(commitSchema),
  marks: z.array(markSchema),
  witnesses: z.array(testIdSchema),
  passing: z.array(testIdSchema),
  earlierTries: z.array(z.object({ reasons: z.array(z.string()), commits: z.array(commitSchema) })),
  pack: z.string().optional(),
  usage: usageSchema,
  agentRuns: z.number(),
});

/** What an agent in any other role leaves. The caller proves it. */
const errandResultSchema = z.object({
  answer: z.string().optional(),
  crash: z.string().optional(),
  tip: commitSchema.shape.sha,
  pack: z.string(),
  usage: usageSchema,
});

/** All that mapmend asks of a sandbox. The same worker answers in every kind. */
export const workerProtocol = {
  prepare: {
    request: preparationSchema,
    event: z.never(),
    reply: z.object({ unconfinedBecause: z.string().optional(), probes: z.record(z.string(), stepSchema) }),
  },
  /** Whether the agent's executable is there. It fails with a message for the user if not. */
  findAgent: { request: z.object({ agent: agentSchema }), event: z.never(), reply: z.null() },
  receive: { request: z.object({ pack: z.string() }), event: z.never(), reply: z.null() },
  plan: {
    request: z.object({ blocks: z.array(blockSchema), positions: z.array(z.number()) }),
    event: z.never(),
    reply: z.array(planSchema),
  },
  measure: { request: experimentSchema, event: z.never(), reply: findingsSchema },
  /** Replies with why the config's `verify` fails at a commit, or null. */
  verify: { request: z.object({ commit: z.string() }), event: z.never(), reply: z.string().nullable() },
  errand: {
    request: z.object({ task: z.record(z.string(), z.unknown()), start: z.string(), agent: hireSchema }),
    event: agentEventSchema,
    reply: errandResultSchema,
  },
  task: { request: taskRequestSchema, event: agentEventSchema, reply: taskResultSchema },
};

export type Preparation = z.infer<typeof preparationSchema>;
export type Hire = z.infer<typeof hireSchema>;
export type TaskRequest = z.infer<typeof taskRequestSchema>;
export type TaskResult = z.infer<typeof taskResultSchema>;
