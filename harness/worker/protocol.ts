import * as z from "zod";
import { agentEventSchema, faultSchema, usageSchema } from "../agents/events.ts";
import { credentialsSchema } from "../agents/login.ts";
import { agentSchema, configSchema } from "../project/config/schema.ts";
import { formatRequestSchema, formatResultSchema } from "../proof/formatting.ts";
import { measureRequestSchema, measureResultSchema } from "../proof/measure.ts";
import { proofSchema, workSchema } from "../proof/schema.ts";
import { commitSchema } from "../proof/split-commits.ts";
import { checkRunSchema } from "../proof/verify.ts";
import { trialRequestSchema, triedBlockSchema } from "../suite/trial/protocol.ts";
import { packageSettingsSchema } from "../system/process/package-settings.ts";

const env = z.record(z.string(), z.string());
const paths = z.array(z.string());
const never = z.never();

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
  /** Variables for the worker itself, where it was started before they were known. */
  env: env.optional(),
  /** The folder in which `setup` and `build` are kept between runs. */
  cache: z.string().optional(),
  /** Set if the sandbox is on another machine, where paths under the user's `checkout` do not exist. */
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
  /** The passed variables that are secrets, which no diff may hold. */
  secrets: env,
  /** The variables that the registry settings name. Only `setup` at the base gets their values. */
  registryVariables: env.optional(),
  /** The paths at the base that the user's partial clone has not fetched. Copies go without them. */
  unfetched: paths.optional(),
  /** An agent has changed the manifests in `base`. */
  isBaseUntrusted: z.boolean().optional(),
});

/** `prompt` is a Mustache template, and `appendix` holds the project's own rules. */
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
  /** A commit of earlier work on top of `start`, for the agent to continue from. */
  from: z.string().optional(),
  /** How the work will be proved, for `preview_proof` to do the same. Without it, the work gets no proof. */
  proof: workSchema.omit({ tip: true }).optional(),
  messages: z.array(z.string()),
  resolvedAgent: resolvedAgentSchema,
  allowanceUsd: z.number().optional(),
});

const agentResultSchema = z.object({
  tip: commitSchema.shape.sha,
  pack: z.string().optional(),
  /** The paths that the agent made and git ignores. */
  ignored: paths,
  /** What the agent wrote to MAPMEND_RESULT, in base64. */
  answer: z
    .string()
    .max(2 ** 21)
    .optional(),
  isAnswerTooLarge: z.boolean().optional(),
  /** Its calls of a program, each as the program and its arguments. */
  calls: z.array(z.array(z.string())).optional(),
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
  /** How to make bubblewrap work there. */
  remedy: z.string().optional(),
  /** What confined processes can reach in the folders that are otherwise hidden. Unset where bubblewrap is not used. */
  exposed: paths.optional(),
  /** What `setup` and `build` had to go without. */
  warnings: z.array(z.string()).optional(),
  /** Which of the two were taken from the cache. */
  cached: z.array(z.string()).optional(),
});

/** `held` are the agents whose work has not been collected. `timeLeft` is in milliseconds. */
const greetingSchema = z.object({
  prepared: workerInfoSchema.optional(),
  held: paths,
  timeLeft: z.number().optional(),
});

/** Events are numbered, so that none is logged twice when a connection is made again. */
const numberedEventSchema = z.object({ number: z.number(), event: agentEventSchema });

/** The part of the config that says how one commit's programs are made. */
export const recipeSchema = configSchema.pick({
  bin: true,
  setup: true,
  build: true,
  setupFallbacks: true,
  buildFallbacks: true,
  packageManager: true,
});

const pastRequestSchema = measureRequestSchema.extend({ built: z.string(), recipe: recipeSchema, submodules: env });

export const terminalSizeSchema = z.object({ cols: z.int().min(1), rows: z.int().min(1) });
export const keystrokesSchema = z.object({
  shell: z.string(),
  text: z.string().optional(),
  size: terminalSizeSchema.optional(),
});

/** Every call that the host makes to a worker, in any kind of sandbox. Any call may be repeated after a reconnect. */
export const workerProtocol = {
  greet: { request: z.null(), event: never, reply: greetingSchema },
  prepare: { request: preparationSchema, event: never, reply: workerInfoSchema },
  /** Fails with a message for the user if the agent's executable is not there. */
  findAgent: { request: resolvedAgentSchema, event: never, reply: z.null() },
  /** Adds a pack of commits to the worker's mirror. */
  receive: { request: z.object({ pack: z.string() }), event: never, reply: z.null() },
  try: {
    request: trialRequestSchema.extend({ commit: z.string() }),
    /** One more block has its verdict. */
    event: z.null(),
    reply: z.array(triedBlockSchema),
  },
  /** The files that the project's own runner finds tests in. */
  collect: { request: z.object({ commit: z.string() }), event: never, reply: paths },
  measure: { request: measureRequestSchema, event: never, reply: measureResultSchema },
  /** Measures `commit` with the programs of the old commit `built`, apart from all other work. */
  measurePast: { request: pastRequestSchema, event: never, reply: measureResultSchema },
  /** Runs the config's `verify` at a commit. A call with the same `attempt` gets the same answer. */
  verify: {
    request: z.object({ commit: z.string(), attempt: z.number(), isTrusted: z.boolean() }),
    event: never,
    reply: z.array(checkRunSchema),
  },
  format: { request: formatRequestSchema, event: never, reply: formatResultSchema },
  /** Starts an agent, unless one of that id is held, and streams its events. The agent outlives a broken call. */
  agent: { request: agentRequestSchema, event: numberedEventSchema, reply: agentResultSchema },
  /** Stops and drops a held agent, because its work is stored or not wanted. */
  forget: { request: z.object({ id: z.string() }), event: never, reply: z.null() },
  /**
   * Runs a shell beside `agent` if that is at work, or else at `commit`, and replies with its exit code. The first
   * event is empty, and says that the shell is open.
   */
  shell: {
    request: terminalSizeSchema.extend({ shell: z.string(), agent: z.string().optional(), commit: z.string() }),
    event: z.string(),
    reply: z.number(),
  },
  /** Types into a shell, or resizes its terminal. */
  press: { request: keystrokesSchema, event: never, reply: z.null() },
  /** Passes a message to an agent or, with none, stops it. Replies whether it was still at work. */
  steer: { request: z.object({ id: z.string(), message: z.string().optional() }), event: never, reply: z.boolean() },
  /** Proves an agent's work. If its commits had to be split, `pack` holds the new ones. */
  prove: { request: workSchema, event: never, reply: proofSchema.extend({ pack: z.string().optional() }) },
};

/** All that a worker needs to clone, set up and build the repository. */
export type Preparation = z.infer<typeof preparationSchema>;
/** How one commit is set up and built, and where its programs are. */
export type Recipe = z.infer<typeof recipeSchema>;
/** Which of today's tests to run on which old commit. */
export type PastRequest = z.infer<typeof pastRequestSchema>;
/** An agent that is ready to be started: its config, login, prompt and limits. */
export type ResolvedAgent = z.infer<typeof resolvedAgentSchema>;
/** What a worker needs to run one agent on one task. */
export type AgentRequest = z.infer<typeof agentRequestSchema>;
/** What an agent left behind, and how it ended. */
export type AgentResult = z.infer<typeof agentResultSchema>;
/** What the worker is told about its own sandbox. */
export type Placement = z.infer<typeof placementSchema>;
/** What a prepared worker reports: its base, its capacity and its confinement. */
export type WorkerInfo = z.infer<typeof workerInfoSchema>;
/** A worker's state, as it reports it on each connect. */
export type Greeting = z.infer<typeof greetingSchema>;
/** An agent's event, with its position among that agent's events. */
export type NumberedEvent = z.infer<typeof numberedEventSchema>;
/** The size of an attached shell's terminal. */
export type TerminalSize = z.infer<typeof terminalSizeSchema>;
/** Input for an attached shell: typed text, a new size, or both. */
export type Keystrokes = z.infer<typeof keystrokesSchema>;
