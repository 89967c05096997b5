#!/usr/bin/env node
import { mkdtempSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { CommanderError } from "commander";
import { codeOf, describeWithStack, isDiskFull, messageOf, UserError } from "../system/errors.ts";
import { createProgram } from "./program.ts";

// `mapmend blocks | head` closes the pipe early, and a terminal may close during a run. Neither may end the process.
process.stdout.on("error", (error) => {
  if (codeOf(error) === "EPIPE" || codeOf(error) === "EIO" || process.exitCode === 1) return;
  console.error(`mapmend: The output could not be written. ${error.message}`);
  process.exitCode = 1;
});

try {
  await createProgram().parseAsync();
} catch (error) {
  process.exitCode = await exitCodeFor(error);
}

async function exitCodeFor(error: unknown): Promise<number> {
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : 2;
  const detail = process.env.MAPMEND_DEBUG ? describeWithStack(error) : messageOf(error);
  const advice = isDiskFull(error)
    ? "The disk is full. Free some space, and try again; `mapmend map --resume` finishes a run."
    : "Set MAPMEND_DEBUG=1 to see where this happened.";
  const { masked } = await import("./output.ts");
  console.error(`mapmend: ${masked(detail)}${error instanceof UserError ? "" : `\n${advice}`}`);
  if (error instanceof UserError && error.log) pointToLog(masked(error.log));
  return error instanceof UserError ? error.exitCode : 1;
}

/** The log goes to the temporary folder, because a job that fails in `setup` has no run to keep it in. */
function pointToLog(log: string): void {
  try {
    const file = join(mkdtempSync(join(tmpdir(), "mapmend-log-")), "output.log");
    writeFileSync(file, log);
    console.error(`The whole output is in ${file}`);
  } catch (error) {
    console.error(`The whole output could not be saved. ${messageOf(error)}`);
  }
}
