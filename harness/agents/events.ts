import { z } from "zod";

export const usageSchema = z.object({
  inputTokens: z.number().default(0),
  outputTokens: z.number().default(0),
  /** Null where the agent reports none. */
  costUsd: z.number().nullable().default(null),
});

/**
 * Trouble that is not the task's. A bad `login` stops the run, a `usage-limit` pauses it until `resetsAt`, and a
 * `passing` fault is tried again. An agent that has spent its `allowance` gets another while the budget lasts.
 */
export const faultSchema = z.object({
  kind: z.enum(["login", "usage-limit", "passing", "allowance"]),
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
  /** What to resume, to go on with this conversation. */
  z.object({ type: z.literal("session"), id: z.string() }),
  /** The agent cannot go on, whatever its exit code will be. */
  z.object({ type: z.literal("error"), text: z.string(), fault: faultSchema.optional() }),
  /** The agent has finished, even if it does not exit. */
  z.object({ type: z.literal("done") }),
  /** From mapmend, or from a person by way of it. */
  z.object({ type: z.literal("notice"), text: z.string() }),
]);

export type Usage = z.infer<typeof usageSchema>;
export type Fault = z.infer<typeof faultSchema>;
export type AgentEvent = z.infer<typeof agentEventSchema>;

export const NO_USAGE: Usage = { inputTokens: 0, outputTokens: 0, costUsd: null };

export function addUsage(a: Usage, b: Usage): Usage {
  return {
    inputTokens: a.inputTokens + b.inputTokens,
    outputTokens: a.outputTokens + b.outputTokens,
    costUsd: a.costUsd === null && b.costUsd === null ? null : (a.costUsd ?? 0) + (b.costUsd ?? 0),
  };
}
