import { readFile } from "node:fs/promises";
import { join } from "node:path";
import * as z from "zod";
import { ifMissing } from "../../system/errors.ts";
import { writeAtomically } from "../../system/process/atomic-write.ts";
import { runProjectStep, StepFailure } from "./project-step.ts";
import type { SandboxContext } from "./sandbox-context.ts";

const STEPS = ["setup", "build"] as const;
export const fallbackSchema = z.object({ command: z.string(), warning: z.string() });

/** One of the two commands that make the programs. */
export type BuildStep = (typeof STEPS)[number];

/** Where a step runs. `afterEach` follows each try, whether it worked or not. */
export type StepPlace = { root: string; isBase: boolean; afterEach?(): Promise<void> };

/**
 * Runs a step or, if that fails at the base, the first of its fallbacks that works. Later commits get only what worked
 * at the base, so that an agent cannot break the step unnoticed.
 */
export async function runWithFallbacks(
  sandbox: SandboxContext,
  step: BuildStep,
  { root, isBase, afterEach }: StepPlace,
  signal: AbortSignal,
): Promise<void> {
  const attempt = async (command?: string): Promise<StepFailure | undefined> => {
    try {
      await runProjectStep(sandbox, step, root, isBase, signal, command);
      return undefined;
    } catch (error) {
      if (error instanceof StepFailure) return error;
      throw error;
    } finally {
      await afterEach?.();
    }
  };
  const inUse = await fallbackInUse(sandbox, step);
  const failure = await attempt(inUse?.command);
  if (!failure) return;
  for (const { command, note } of isBase && !inUse ? (sandbox.config[`${step}Fallbacks`] ?? []) : []) {
    if (await attempt(command)) continue;
    const warning = `The ${step} failed, so mapmend ${note}. At first, ${failure.message}`;
    return useFallback(sandbox, step, { command, warning });
  }
  throw failure;
}

/** What to tell the user of each fallback that is in use. */
export async function fallbackWarnings(sandbox: SandboxContext): Promise<string[]> {
  const inUse = await Promise.all(STEPS.map((step) => fallbackInUse(sandbox, step)));
  return inUse.flatMap((fallback) => fallback?.warning ?? []);
}

export function useFallback(
  sandbox: SandboxContext,
  step: BuildStep,
  fallback: z.infer<typeof fallbackSchema>,
): Promise<void> {
  return writeAtomically(fileOf(sandbox, step), JSON.stringify(fallback));
}

export async function fallbackInUse(
  sandbox: SandboxContext,
  step: BuildStep,
): Promise<z.infer<typeof fallbackSchema> | undefined> {
  const text = await readFile(fileOf(sandbox, step), "utf8").catch(ifMissing(undefined));
  return text === undefined ? undefined : fallbackSchema.parse(JSON.parse(text));
}

/** The choice is kept in a file, so that a sandbox started from a snapshot of this one knows of it. */
function fileOf({ folder }: SandboxContext, step: BuildStep): string {
  return join(folder, `${step}-fallback.json`);
}
