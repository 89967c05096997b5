import { z } from "zod";
import { agentEventSchema, faultSchema, usageSchema } from "../agents/events.ts";
import { credentialsSchema } from "../agents/login.ts";
import { agentSchema, configSchema } from "../config/schema.ts";
import { experimentSchema, findingsSchema } from "../proof/lab.ts";
import { proofSchema, workSchema } from "../proof/prove.ts";
import { commitSchema } from "../proof/split-commits.ts";
import { planSchema } from "../suite/sync/plan.ts";
import { stepSchema } from "../testkit/notes.ts";
import { blockSchema } from "../tutorial/block.ts";

const env = z.record(z.string(), z.string());
const paths = z.array(z.string());
const never = z.never();

const preparationSchema = z.object({
  folder: z.string(),
  slots: z.number(),
  repository: z.string(),
  base: z.string(),
  /** Each submodule's path, and a commit in the repository that holds its files. */
  submodules: env,
  config: configSchema,
  /** The values of the variables that the config passes in. They travel here, never in a command line. */
  passed: env,
  /** Those of them that a diff must not hold. */
  secrets: env,
  confinement: z.object({
    wanted: z.boolean().optional(),
    private: paths,
    readable: paths.optional(),
    writable: paths.optional(),
  }),
});

/** An agent, ready to be started. `prompt` is a template, and `appendix` the project's own words. */
const hireSchema = z.object({
  config: agentSchema,
  credentials: credentialsSchema,
  secrets: env,
  prompt: z.string(),
  appendix: z.string(),
  limits: z.object({ timeout: z.number(), silence: z.number(), maxTurns: z.number() }),
});

const agentRequestSchema = z.object({
  id: z.string(),
  /** What MAPMEND_TASK will hold. */
  task: z.record(z.string(), z.unknown()),
  start: z.string(),
  /** Earlier work on top of `start`, to go on from. */
  from: z.string().optional(),
  messages: z.array(z.string()),
  hire: hireSchema,
  allowanceUsd: z.number().optional(),
});

const attemptSchema = z.object({
  tip: commitSchema.shape.sha,
  pack: z.string().optional(),
  /** The paths that it made and git ignores. */
  ignored: paths,
  /** What it wrote to MAPMEND_RESULT, in base64. */
  answer: z.string().optional(),
  crash: z.string().optional(),
  fault: faultSchema.optional(),
  wasStopped: z.boolean().optional(),
  usage: usageSchema,
  loginFiles: env,
});

/** All that mapmend asks of a sandbox. The same worker answers in every kind. */
export const workerProtocol = {
  prepare: {
    request: preparationSchema,
    event: never,
    reply: z.object({ unconfinedBecause: z.string().optional(), probes: z.record(z.string(), stepSchema) }),
  },
  /** Fails with a message for the user if the agent's executable is not there. */
  findAgent: { request: hireSchema, event: never, reply: z.null() },
  receive: { request: z.object({ pack: z.string() }), event: never, reply: z.null() },
  plan: {
    request: z.object({ commit: z.string(), blocks: z.array(blockSchema), positions: z.array(z.number()) }),
    event: never,
    reply: z.array(planSchema),
  },
  /** The files that the project's own runner finds tests in. */
  collect: { request: z.object({ commit: z.string() }), event: never, reply: paths },
  measure: { request: experimentSchema, event: never, reply: findingsSchema },
  /** Replies with why the config's `verify` fails at a commit, or null. */
  verify: { request: z.object({ commit: z.string() }), event: never, reply: z.string().nullable() },
  agent: { request: agentRequestSchema, event: agentEventSchema, reply: attemptSchema },
  /** Passes a message to an agent or, with none, stops it. Replies whether it was still at work. */
  steer: { request: z.object({ id: z.string(), message: z.string().optional() }), event: never, reply: z.boolean() },
  /** `pack` holds the commits that splitting made. */
  prove: { request: workSchema, event: never, reply: proofSchema.extend({ pack: z.string().optional() }) },
};

export type Preparation = z.infer<typeof preparationSchema>;
export type Hire = z.infer<typeof hireSchema>;
export type AgentRequest = z.infer<typeof agentRequestSchema>;
export type Attempt = z.infer<typeof attemptSchema>;
