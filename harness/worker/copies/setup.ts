import { readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { z } from "zod";
import { ifMissing } from "../../system/errors.ts";
import { runProjectStep, StepFailure } from "./project-step.ts";
import type { SandboxContext } from "./sandbox-context.ts";

const fallbackSchema = z.object({ command: z.string(), warning: z.string() });

/** The fallback is kept in a file, so that a sandbox started from a snapshot of this one knows of it. */
const FALLBACK_FILE = "setup-fallback.json";

/** What stood in for `setup` at the base, if that failed, and what to tell the user of it. */
export async function fallbackInUse({ folder }: SandboxContext): Promise<z.infer<typeof fallbackSchema> | undefined> {
  const text = await readFile(join(folder, FALLBACK_FILE), "utf8").catch(ifMissing(undefined));
  return text === undefined ? undefined : fallbackSchema.parse(JSON.parse(text));
}

/**
 * Runs `setup` or, if that fails at the base, the first of its fallbacks that works. Later commits get only what worked
 * at the base, so that an agent cannot break the install unnoticed. `restore` undoes changes to tracked files.
 */
export async function runSetup(
  sandbox: SandboxContext,
  root: string,
  isBase: boolean,
  restore: () => Promise<void>,
  signal: AbortSignal,
): Promise<void> {
  const attempt = async (command?: string): Promise<StepFailure | undefined> => {
    try {
      await runProjectStep(sandbox, "setup", root, isBase, signal, command);
      return undefined;
    } catch (error) {
      if (error instanceof StepFailure) return error;
      throw error;
    } finally {
      // Installers may rewrite lockfiles, and the copy must match the commit.
      await restore();
    }
  };
  const inUse = await fallbackInUse(sandbox);
  const failure = await attempt(inUse?.command);
  if (!failure) return;
  for (const { command, note } of isBase && !inUse ? (sandbox.config.setupFallbacks ?? []) : []) {
    if (await attempt(command)) continue;
    const warning = `Setup failed, so mapmend ${note}. ${failure.message.replace(/^setup/, "Setup")}`;
    return writeFile(join(sandbox.folder, FALLBACK_FILE), JSON.stringify({ command, warning }));
  }
  throw failure;
}
