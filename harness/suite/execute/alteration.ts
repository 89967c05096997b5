import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import * as z from "zod";
import { unlessUnreadable } from "../../system/errors.ts";
import type { Log } from "./log.ts";
import { Result } from "./result.ts";
import { type Step, stepSchema, writeAgain } from "./step.ts";

/** Replaces matches of `pattern` in the named stream or file. If neither is named, it applies to all that a test reads. */
const editSchema = z.object({
  stream: z.enum(["stdout", "stderr"]).optional(),
  path: z.string().optional(),
  pattern: z.string(),
  /** Null removes the file. */
  replacement: z.string().nullable(),
});

/** A change to one run of a test. It applies to the commands at `steps` or, without them, to all. */
export const alterationSchema = z.object({
  test: z.string().optional(),
  /** The other tests of the file are not run. */
  isAlone: z.boolean().optional(),
  steps: z.array(z.number()).optional(),
  /** Notes the files that each command writes. */
  observe: z.boolean().optional(),
  /** No command is run. Each gives the result and leaves the files that an observed run recorded. */
  replay: z.array(stepSchema).optional(),
  /** The programs do nothing, and exit with 0 (`idle`) or 1 (`broken`). */
  programs: z.enum(["idle", "broken"]).optional(),
  /** The programs do not get this flag. Such a run has no network. */
  drop: z.object({ flag: z.string(), withValue: z.boolean() }).optional(),
  /** A command to run in place of the test's own. */
  command: z.string().optional(),
  /** The longest that a command may take, in milliseconds. */
  timeout: z.number().optional(),
  /** What to report in place of what the command did. */
  output: z.string().optional(),
  exitCode: z.number().optional(),
  edits: z.array(editSchema).optional(),
});

export type Edit = z.infer<typeof editSchema>;
/** A deliberate change to one run of a test, to see whether the test notices. */
export type Alteration = z.infer<typeof alterationSchema>;

/** How a replay ends if the test does something that was not recorded. */
export const NOT_RECORDED = "The recording does not have this command.";

/** Replays a recorded command without running it: reproduces its result and the files that it left. */
export function replayed({ command, exitCode, stdout, stderr, written = [] }: Step, log: Log, top: string): Result {
  const result = Object.assign(new Result(command, log), { exitCode, timedOut: exitCode === null });
  result.pretend({ stdout, stderr });
  writeAgain(written, top);
  return result;
}

/** Alters the result of a command that has ended, and the files that it left in the test's folders under `top`. */
export function alterResult(result: Result, { output, exitCode, edits = [] }: Alteration, top: string): void {
  if (output !== undefined) result.pretend({ stdout: output && `${output}\n`, stderr: "" });
  if (exitCode !== undefined) result.exitCode = exitCode;
  for (const edit of edits) {
    const streams = edit.stream ? [edit.stream] : edit.path ? [] : (["stdout", "stderr"] as const);
    for (const stream of streams) result.pretend({ [stream]: edited(result[stream], edit) });
    const file = edit.path && join(top, edit.path);
    const text = file && unlessUnreadable(() => readFileSync(file, "utf8"));
    if (!file || text === undefined) continue;
    if (edit.replacement === null) rmSync(file);
    else unlessUnreadable(() => writeFileSync(file, edited(text, edit)));
  }
}

/** A file's text as an altered test reads it. */
export function alterText(text: string, { edits = [] }: Alteration): string {
  return edits.filter(({ stream, path }) => !stream && !path).reduce(edited, text);
}

function edited(text: string, { stream, path, pattern, replacement }: Edit): string {
  return text.replace(new RegExp(pattern, stream || path ? "u" : "gmu"), replacement ?? "");
}
