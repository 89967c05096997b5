import { isUtf8 } from "node:buffer";
import { lstatSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import * as z from "zod";
import { unlessUnreadable } from "../../system/errors.ts";
import { cutMiddle } from "../../system/text/wording.ts";
import { listFolder } from "./recording.ts";

const OUTPUT_LIMIT = 20_000;
const ALL_OUTPUT_LIMIT = 100_000;
const LARGEST_FILE = 1024 * 1024;
const MOST_FILES = 12;

/** `path` starts with `work/` or `home/`. A file has no `text` if it is binary or large, and no `size` if it is gone. */
const writtenSchema = z.object({ path: z.string(), size: z.number().optional(), text: z.string().optional() });

/** One `e2e.run`. Long output is cut in the middle. */
export const stepSchema = z.object({
  command: z.string(),
  ranProgram: z.boolean().optional(),
  exitCode: z.number().nullable(),
  stdout: z.string(),
  stderr: z.string(),
  /** Only in an observed run: the shell's folder after the command, and the files that the command changed. */
  folder: z.string().optional(),
  written: z.array(writtenSchema).optional(),
});

/** One command that a test ran, with its exit code and output. */
export type Step = z.infer<typeof stepSchema>;
export type WrittenFile = z.infer<typeof writtenSchema>;
export type Effects = Pick<Step, "folder" | "written">;

/** The folders of a test that its commands may change. */
export const SESSION_FOLDERS: string[] = ["work", "home", "tmp"];

export function stepsOf(all: Step[]): Step[] {
  const limit = Math.min(OUTPUT_LIMIT, ALL_OUTPUT_LIMIT / all.length);
  return all.map(({ command, ranProgram, exitCode, stdout, stderr, folder, written }) => ({
    ...{ command, ranProgram, exitCode },
    stdout: cutMiddle(stdout, limit),
    stderr: cutMiddle(stderr, limit),
    ...(written && {
      folder,
      written: written.map((file) => ({ ...file, text: file.text && cutMiddle(file.text, limit) })),
    }),
  }));
}

/** Each path in the test's folders under `top`, with a text that changes whenever the file does. */
export function listSession(top: string): Map<string, string> {
  return new Map(SESSION_FOLDERS.flatMap((name) => listFolder(join(top, name))));
}

export function changedPaths(before: Map<string, string>, after: Map<string, string>): string[] {
  return [...new Set([...before.keys(), ...after.keys()])].filter((path) => before.get(path) !== after.get(path));
}

/** The files that have changed since `before`, with hidden ones last. */
export function writtenSince(before: Map<string, string>, top: string): WrittenFile[] {
  const after = listSession(top);
  const paths = changedPaths(before, after)
    .filter((path) => (after.get(path) ?? before.get(path)) !== "/" && !path.includes("/.git/"))
    .map((path) => relative(top, path))
    .filter((path) => !path.startsWith("tmp/"))
    .sort((a, b) => Number(a.includes("/.")) - Number(b.includes("/.")) || a.localeCompare(b));
  return paths.slice(0, MOST_FILES).flatMap((path) => {
    const stats = unlessUnreadable(() => lstatSync(join(top, path)));
    if (!stats?.isFile()) return stats ? [] : { path };
    const bytes = stats.size <= LARGEST_FILE ? unlessUnreadable(() => readFileSync(join(top, path))) : undefined;
    return { path, size: stats.size, text: bytes && isUtf8(bytes) && !bytes.includes(0) ? String(bytes) : undefined };
  });
}

/** Recreates the files that a recorded command left. Content that was not recorded is replaced by filler. */
export function writeAgain(written: WrittenFile[], top: string): void {
  for (const { path, size, text } of written) {
    rmSync(join(top, path), { force: true });
    if (size === undefined) continue;
    mkdirSync(dirname(join(top, path)), { recursive: true });
    writeFileSync(join(top, path), text ?? Buffer.alloc(Math.min(size, LARGEST_FILE)));
  }
}
