import { posix } from "node:path";
import { commitWith } from "../system/git/commits.ts";
import type { FileHunk } from "../system/git/file-hunks.ts";
import { changesOfHunks, placeOf, rawText, readable } from "../system/git/file-hunks.ts";
import { describeHunks, linesOf } from "../system/text/hunks.ts";
import { cutMiddle } from "../system/text/wording.ts";
import type { Mark } from "./findings.ts";
import { COMMENT_LINE } from "./neighbours/fix-shape.ts";
import type { DividedFix } from "./other-changes.ts";
import { isUnitTest } from "./path-kinds.ts";
import type { ProofContext } from "./proof-context.ts";
import { describeRegressions } from "./witnesses.ts";

const GENERATED =
  /(^|\/)(dist|generated|__generated__)\/|[._-](min|generated|gen|pb)\.\w+$|\.map$|(-lock\.\w+|\.lock|go\.sum)$/;
const SAYS_GENERATED = /generated\b.*\b(by|from|file|code)\b|@generated|do not edit/i;
const NOT_CODE = /(^|\/)\.\w*(ignore|attributes)$/;
const MOST_VERIFIED = 4;

/**
 * Marks each hunk of a fix that neither a test nor `verify` needs. A check that already fails at `start` is ignored.
 */
export async function markUnneeded(
  proofContext: ProofContext,
  { start, tip, unfixed, otherFiles }: { start: string; tip: string; unfixed: string; otherFiles: string[] },
  { all, others }: DividedFix,
): Promise<Mark[]> {
  const { repository, config } = proofContext;
  if (!config.proof.unneededChanges || (config.verify && config.proof.verifyAt === "integrate")) return [];
  const needed = all.filter((part) => !others.includes(part));
  const candidates: FileHunk[][] = [];
  for (const hunk of adjacentRuns(all))
    if (
      hunk.every((part) => others.includes(part)) &&
      !onlyMoves(hunk, all) &&
      (await isCode(proofContext, unfixed, hunk, needed))
    )
      candidates.push(hunk);

  const passesWithout = async (parts: FileHunk[]): Promise<boolean> => {
    const rest = await changesOfHunks(
      repository,
      unfixed,
      all.filter((part) => !parts.includes(part)),
    );
    const commit = await commitWith(repository, unfixed, rest, "Part of the fix");
    // Other tests may need the change too: a witness may see only one half of a renaming, say.
    if ((await describeRegressions(proofContext, tip, commit, otherFiles)).length > 0) return false;
    return !config.verify || !(await proofContext.verifyFix(start, commit)).failure;
  };
  const unneeded = candidates.length > 0 && (await passesWithout(candidates.flat())) ? candidates : [];
  if (unneeded.length === 0 && candidates.length > 1)
    for (const hunk of candidates.slice(0, MOST_VERIFIED)) if (await passesWithout(hunk)) unneeded.push(hunk);

  return unneeded.map((parts) => ({
    kind: "unneeded-change",
    detail: `The witnesses${config.verify ? " and verify" : ""} pass without the change at ${placeOf(parts[0] as FileHunk, all)}.`,
    lines: cutMiddle(readable(describeHunks(parts.flatMap(({ hunk }) => hunk ?? []))), 1500) || undefined,
  }));
}

/** Groups parts that are on adjacent lines, since a reader sees them as one hunk. */
function adjacentRuns(parts: FileHunk[]): FileHunk[][] {
  const runs: FileHunk[][] = [];
  for (const part of parts) {
    const { change, hunk } = runs.at(-1)?.at(-1) ?? {};
    if (hunk && change === part.change && hunk.start + hunk.removed.length === part.hunk?.start)
      runs.at(-1)?.push(part);
    else runs.push([part]);
  }
  return runs;
}

/**
 * Whether these parts only move lines: the rest of the fix adds all that they remove, and removes all that they add.
 */
function onlyMoves(parts: FileHunk[], all: FileHunk[]): boolean {
  const linesIn = (some: FileHunk[], side: "removed" | "added"): string[] =>
    some.flatMap(({ hunk }) => hunk?.[side] ?? []).flatMap((line) => line.trim() || []);
  const rest = all.filter((part) => !parts.includes(part));
  return (
    parts.every(({ hunk }) => hunk) &&
    linesIn(parts, "added").every((line) => linesIn(rest, "removed").includes(line)) &&
    linesIn(parts, "removed").every((line) => linesIn(rest, "added").includes(line))
  );
}

/**
 * Whether these parts change real code. Comments, layout, unit tests and generated files do not count. Nor does a file
 * with the same stem as one that the fix needs, since it may be that file's source (`cli.ts` for `cli.js`).
 */
async function isCode(
  { repository, config }: ProofContext,
  unfixed: string,
  parts: FileHunk[],
  needed: FileHunk[],
): Promise<boolean> {
  const [
    {
      change: { path },
      hunk,
    },
  ] = parts as [FileHunk];
  const stemOf = (file: string): string => posix.basename(file).replace(/(?<=.)\..*/, "");
  const isSource = needed.some(
    ({ change }) =>
      change.path !== path && stemOf(change.path) === stemOf(path) && !/^(index|mod|main|__init__)$/.test(stemOf(path)),
  );
  if (GENERATED.test(path) || NOT_CODE.test(path) || isUnitTest(path, config) || isSource) return false;
  if (!hunk) return true;

  const above = linesOf((await rawText(repository, unfixed, path)) ?? "").slice(0, hunk.start + 1);
  const isInDocstring = path.endsWith(".py") && above.slice(0, hunk.start).join("").split('"""').length % 2 === 0;
  const isInTests = [...above, ...hunk.added].some((line) => line.startsWith("#[cfg(test)]"));
  if (SAYS_GENERATED.test(above.slice(0, 5).join("")) || isInDocstring || isInTests) return false;
  const codeOf = (side: "removed" | "added"): string =>
    parts
      .flatMap((part) => part.hunk?.[side] ?? [])
      .filter((line) => !COMMENT_LINE.test(line))
      .join("")
      .replace(/"""[\s\S]*?"""|\s(#|\/\/) .*|\s+/g, "")
      .replace(/,(?=[)\]}])/g, "");
  return codeOf("removed") !== codeOf("added");
}
