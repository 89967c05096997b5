import { z } from "zod";
import { agentEventSchema, faultSchema, usageSchema } from "../agents/events.ts";
import { credentialsSchema } from "../agents/login.ts";
import { agentSchema, configSchema } from "../project/config/schema.ts";
import { blockSchema } from "../project/tutorial/block.ts";
import { measureRequestSchema, measureResultSchema } from "../proof/measure.ts";
import { proofSchema, workSchema } from "../proof/prove.ts";
import { commitSchema } from "../proof/split-commits.ts";
import { planSchema } from "../suite/sync/plan.ts";
import { stepSchema } from "../suite/testkit/notes.ts";
import { packageSettingsSchema } from "../system/process/package-settings.ts";

const env = z.record(z.string(), z.string());
const paths = z.array(z.string());
const never = z.never();

/** What the worker is told about its own sandbox. */
const placementSchema = z.object({
  folder: z.string(),
  repository: z.string(),
  confinement: z.object({
    wanted: z.boolean().optional(),
    private: paths,
    readable: paths.optional(),
    writable: paths.optional(),
    /** The sandbox itself keeps the user's files out of reach. */
    isIsolated: z.boolean().optional(),
  }),
  /** Set on another machine than the user's. Paths under `checkout` mean nothing there. */
  remote: z.object({ checkout: z.string(), packageSettings: packageSettingsSchema.optional() }).optional(),
});

const preparationSchema = placementSchema.extend({
  slots: z.number(),
  base: z.string(),
  /** Each submodule's path, and a commit in the repository that holds its files. */
  submodules: env,
  config: configSchema,
  /** The values of the variables that the config passes in. They travel here, never in a command line. */
  passed: env,
  /** Those of them that a diff must not hold. */
  secrets: env,
});

/** An agent, ready to be started. `prompt` is a template, and `appendix` the project's own words. */
const resolvedAgentSchema = z.object({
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
  resolvedAgent: resolvedAgentSchema,
  allowanceUsd: z.number().optional(),
});

const agentResultSchema = z.object({
  tip: commitSchema.shape.sha,
  pack: z.string().optional(),
  /** The paths that it made and git ignores. */
  ignored: paths,
  /** What it wrote to MAPMEND_RESULT, in base64. */
  answer: z
    .string()
    .max(2 ** 21)
    .optional(),
  isAnswerTooLarge: z.boolean().optional(),
  crash: z.string().optional(),
  fault: faultSchema.optional(),
  wasStopped: z.boolean().optional(),
  usage: usageSchema,
  loginFiles: env,
});

const workerInfoSchema = z.object({
  base: z.string(),
  slots: z.number(),
  provers: z.int().min(1),
  unconfinedBecause: z.string().optional(),
  probes: z.record(z.string(), stepSchema),
});

/** `held` are the agents whose work has not been collected. `timeLeft` is in milliseconds. */
const greetingSchema = z.object({
  prepared: workerInfoSchema.optional(),
  held: paths,
  timeLeft: z.number().optional(),
});

/** Events are numbered, so that none is logged twice when a connection is made again. */
const numberedEventSchema = z.object({ number: z.number(), event: agentEventSchema });

export const terminalSizeSchema = z.object({ cols: z.int().min(1), rows: z.int().min(1) });
export const keystrokesSchema = z.object({
  shell: z.string(),
  text: z.string().optional(),
  size: terminalSizeSchema.optional(),
});

/** All that mapmend asks of a sandbox. The same worker answers in every kind. Any call may be repeated. */
export const workerProtocol = {
  greet: { request: z.null(), event: never, reply: greetingSchema },
  prepare: { request: preparationSchema, event: never, reply: workerInfoSchema },
  /** Fails with a message for the user if the agent's executable is not there. */
  findAgent: { request: resolvedAgentSchema, event: never, reply: z.null() },
  receive: { request: z.object({ pack: z.string() }), event: never, reply: z.null() },
  plan: {
    request: z.object({ commit: z.string(), blocks: z.array(blockSchema), positions: z.array(z.number()) }),
    event: never,
    reply: z.array(planSchema),
  },
  /** The files that the project's own runner finds tests in. */
  collect: { request: z.object({ commit: z.string() }), event: never, reply: paths },
  measure: { request: measureRequestSchema, event: never, reply: measureResultSchema },
  /** Replies with why the config's `verify` fails at a commit, or null. */
  verify: { request: z.object({ commit: z.string() }), event: never, reply: z.string().nullable() },
  /** Starts an agent, unless one of that id is held, and follows it. It goes on if the call is broken off. */
  agent: { request: agentRequestSchema, event: numberedEventSchema, reply: agentResultSchema },
  /** Says that an agent's work is stored, or not wanted. */
  forget: { request: z.object({ id: z.string() }), event: never, reply: z.null() },
  /** Runs a shell beside `agent` if that is at work, or else at `commit`. The first event is empty. Replies its exit code. */
  shell: {
    request: terminalSizeSchema.extend({ shell: z.string(), agent: z.string().optional(), commit: z.string() }),
    event: z.string(),
    reply: z.number(),
  },
  press: { request: keystrokesSchema, event: never, reply: z.null() },
  /** Passes a message to an agent or, with none, stops it. Replies whether it was still at work. */
  steer: { request: z.object({ id: z.string(), message: z.string().optional() }), event: never, reply: z.boolean() },
  /** `pack` holds the commits that splitting made. */
  prove: { request: workSchema, event: never, reply: proofSchema.extend({ pack: z.string().optional() }) },
};

export type Preparation = z.infer<typeof preparationSchema>;
export type ResolvedAgent = z.infer<typeof resolvedAgentSchema>;
export type AgentRequest = z.infer<typeof agentRequestSchema>;
export type AgentResult = z.infer<typeof agentResultSchema>;
export type Placement = z.infer<typeof placementSchema>;
export type WorkerInfo = z.infer<typeof workerInfoSchema>;
export type Greeting = z.infer<typeof greetingSchema>;
export type NumberedEvent = z.infer<typeof numberedEventSchema>;
export type TerminalSize = z.infer<typeof terminalSizeSchema>;
export type Keystrokes = z.infer<typeof keystrokesSchema>;
