import { z } from "zod";

export const usageSchema = z.object({
  inputTokens: z.number(),
  outputTokens: z.number(),
  /** Null where the agent reports none. */
  costUsd: z.number().nullable(),
});

/** What any agent's output is turned into. */
export const agentEventSchema = z.discriminatedUnion("type", [
  z.object({ type: z.literal("text"), text: z.string() }),
  z.object({ type: z.literal("stderr"), text: z.string() }),
  z.object({ type: z.literal("tool"), name: z.string(), text: z.string() }),
  z.object({ type: z.literal("tool-result"), text: z.string(), isError: z.boolean() }),
  /** The totals of this process so far. */
  usageSchema.extend({ type: z.literal("usage") }),
  /** The agent says that it could not go on, whatever its exit code will be. */
  z.object({ type: z.literal("error"), text: z.string() }),
]);

export type Usage = z.infer<typeof usageSchema>;
export type AgentEvent = z.infer<typeof agentEventSchema>;

export const NO_USAGE: Usage = { inputTokens: 0, outputTokens: 0, costUsd: null };

export function addUsage(a: Usage, b: Usage): Usage {
  return {
    inputTokens: a.inputTokens + b.inputTokens,
    outputTokens: a.outputTokens + b.outputTokens,
    costUsd: a.costUsd === null && b.costUsd === null ? null : (a.costUsd ?? 0) + (b.costUsd ?? 0),
  };
}
