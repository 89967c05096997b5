import * as z from "zod";
import type { Config } from "../project/config/schema.ts";
import { isTestFile } from "../project/tests/test-file.ts";
import { withFreshHeader } from "../suite/write/sync.ts";
import type { Change } from "../system/git/changes.ts";
import { changesBetween } from "../system/git/changes.ts";
import { rawText, readable, storeRawText } from "../system/git/file-hunks.ts";
import type { Repository } from "../system/git/git.ts";
import { hasRawBytes } from "../system/text/file-names.ts";
import { applyHunks, hunksBetween, overlap } from "../system/text/hunks.ts";

export const formatRequestSchema = z.object({
  commit: z.string(),
  paths: z.array(z.string()),
  /** No agent has had a hand in the commit. */
  isTrusted: z.boolean().optional(),
});

export const formatResultSchema = z.object({
  /** The new bytes, in base64, of each of the paths that the formatter changed. */
  files: z.record(z.string(), z.string()),
  /** Why a formatter could not be run. */
  problem: z.string().optional(),
});

/** Which files to format, at which commit. */
export type FormatRequest = z.infer<typeof formatRequestSchema>;
/** The files that the formatter changed, or why it could not run. */
export type FormatResult = z.infer<typeof formatResultSchema>;
/** Runs the config's `format` command in a copy, and returns those of the requested files that it changed. */
export type Formatter = (request: FormatRequest) => Promise<FormatResult>;

/** What formatting needs. A ProofContext has it all. */
export type FormatContext = { repository: Repository; config: Config; format: Formatter };

/**
 * The changes that format the files edited from `start` to `tip`. If a file was already badly formatted at `start`,
 * only the edited lines are formatted, so that a small fix stays small.
 */
export async function formatEdits(
  { repository, config, format }: FormatContext,
  start: string,
  tip: string,
  isTrusted = false,
): Promise<{ changes: Change[]; problem?: string }> {
  const edited = config.format
    ? (await changesBetween(repository, start, tip)).filter(
        ({ mode, path }) => mode.startsWith("100") && !hasRawBytes(path),
      )
    : [];
  if (edited.length === 0) return { changes: [] };
  const { files, problem } = await format({ commit: tip, paths: edited.map(({ path }) => path), isTrusted });

  const candidates = await Promise.all(
    edited
      .filter(({ path }) => Object.hasOwn(files, path))
      .map(async (change) => {
        const [old, text = ""] = await Promise.all(
          [start, tip].map((commit) => rawText(repository, commit, change.path)),
        );
        const hunks = hunksBetween(text, Buffer.from(files[change.path] ?? "", "base64").toString("latin1"));
        const own = old === undefined ? undefined : hunksBetween(text, old);
        return {
          change,
          text,
          hunks,
          near: hunks.filter((hunk) => own?.some((other) => overlap(hunk, other)) ?? true),
        };
      }),
  );
  const doubtful = candidates.filter(({ hunks, near }) => near.length < hunks.length).map(({ change }) => change.path);
  const untidy = doubtful.length > 0 ? (await format({ commit: start, paths: doubtful, isTrusted })).files : {};

  const changes = candidates.map(async ({ change, text, hunks, near }) => {
    const formatted = applyHunks(text, Object.hasOwn(untidy, change.path) ? near : hunks);
    const kept = Buffer.from(withFreshHeader(readable(text), readable(formatted))).toString("latin1");
    return formatted === text
      ? []
      : [await storeRawText(repository, change, isTestFile(change.path, config.tests) ? kept : formatted)];
  });
  return { changes: (await Promise.all(changes)).flat(), problem };
}
