import { runProjectStep, StepFailure } from "./project-step.ts";
import type { SandboxContext } from "./sandbox-context.ts";

/** The command that worked where a step's own did not, and what to tell the user of that. */
export type Fallback = { command: string; warning: string };

/** One of the two commands that make the programs. */
export type BuildStep = "setup" | "build";

/** Where a step runs, and the fallback that the base needed. `afterEach` follows each try, whether it worked or not. */
export type StepPlace = { root: string; isBase: boolean; inUse: Fallback | undefined; afterEach(): Promise<void> };

/**
 * Runs a step or, if that fails at the base, the first of its fallbacks that works, which it returns. Later commits get
 * only what worked at the base, so that an agent cannot break the step unnoticed.
 */
export async function runWithFallbacks(
  sandbox: SandboxContext,
  step: BuildStep,
  { root, isBase, inUse, afterEach }: StepPlace,
  signal: AbortSignal,
): Promise<Fallback | undefined> {
  const attempt = async (command?: string): Promise<StepFailure | undefined> => {
    try {
      await runProjectStep(sandbox, step, root, isBase, signal, command);
      return undefined;
    } catch (error) {
      if (error instanceof StepFailure) return error;
      throw error;
    } finally {
      await afterEach();
    }
  };
  const failure = await attempt(inUse?.command);
  if (!failure) return inUse;
  for (const { command, note } of isBase && !inUse ? (sandbox.config[`${step}Fallbacks`] ?? []) : []) {
    if (await attempt(command)) continue;
    return { command, warning: `The ${step} failed, so mapmend ${note}. On the first attempt, ${failure.message}` };
  }
  throw failure;
}
