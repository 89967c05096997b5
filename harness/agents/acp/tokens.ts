import * as z from "zod";
import type { Usage } from "../events.ts";

const optionalCount = z.number().catch(0);
const responseSchema = z.object({
  usage: z.object({
    inputTokens: z.number(),
    outputTokens: z.number(),
    thoughtTokens: optionalCount,
    cachedReadTokens: optionalCount,
    cachedWriteTokens: optionalCount,
    totalTokens: optionalCount,
  }),
});

/** The tokens in an ACP agent's response to a prompt, cached ones and thoughts included. */
export function tokensIn(response: unknown): Omit<Usage, "costUsd"> | undefined {
  const usage = responseSchema.safeParse(response).data?.usage;
  if (!usage) return undefined;
  const { inputTokens, outputTokens, thoughtTokens, cachedReadTokens, cachedWriteTokens, totalTokens } = usage;
  // Agents differ in whether input and output already include the other counts, so the total decides.
  const others = totalTokens
    ? Math.max(0, totalTokens - inputTokens - outputTokens)
    : thoughtTokens + cachedReadTokens + cachedWriteTokens;
  const thoughts = Math.min(thoughtTokens, others);
  return { inputTokens: inputTokens + others - thoughts, outputTokens: outputTokens + thoughts };
}
