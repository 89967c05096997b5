import * as z from "zod";

export const usageSchema = z.object({
  inputTokens: z.number().default(0),
  outputTokens: z.number().default(0),
  /** Null where the agent reports none. */
  costUsd: z.number().nullable().default(null),
});

/**
 * An agent's failure that the task did not cause. A bad `login`, `account`, `model` or `machine` stops the run, a
 * `usage-limit` pauses it until `resetsAt`, and a `passing` (temporary) fault is retried. An agent that has spent its
 * `allowance` gets a new one while the run's budget lasts.
 */
export const faultSchema = z.object({
  kind: z.enum(["login", "account", "model", "usage-limit", "passing", "allowance", "machine"]),
  resetsAt: z.iso.datetime().optional(),
});

/** What any agent's output is turned into. */
export const agentEventSchema = z.discriminatedUnion("type", [
  z.object({ type: z.literal("text"), text: z.string() }),
  z.object({ type: z.literal("stderr"), text: z.string() }),
  z.object({ type: z.literal("tool"), name: z.string(), text: z.string() }),
  z.object({ type: z.literal("tool-result"), text: z.string(), isError: z.boolean() }),
  /** The totals of this process so far. */
  usageSchema.extend({ type: z.literal("usage") }),
  /** The id with which this conversation can be resumed. */
  z.object({ type: z.literal("session"), id: z.string() }),
  /** The agent cannot go on, whatever its exit code will be. */
  z.object({ type: z.literal("error"), text: z.string(), fault: faultSchema.optional() }),
  /** The agent has finished, even if it does not exit. */
  z.object({ type: z.literal("done") }),
  /** A line that mapmend adds to the log, on its own behalf or a person's. */
  z.object({ type: z.literal("notice"), text: z.string() }),
]);

/** The tokens and money that an agent has spent. */
export type Usage = z.infer<typeof usageSchema>;
/** An agent's failure that the task did not cause, such as a bad login. */
export type Fault = z.infer<typeof faultSchema>;
/** One thing that an agent said or did, in a form common to all agents. */
export type AgentEvent = z.infer<typeof agentEventSchema>;

export const NO_USAGE: Usage = { inputTokens: 0, outputTokens: 0, costUsd: null };

export function addUsage(a: Usage, b: Usage): Usage {
  return {
    inputTokens: a.inputTokens + b.inputTokens,
    outputTokens: a.outputTokens + b.outputTokens,
    costUsd: a.costUsd === null && b.costUsd === null ? null : (a.costUsd ?? 0) + (b.costUsd ?? 0),
  };
}
