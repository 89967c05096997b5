import { isSupportFile } from "../project/config/product-paths.ts";
import { mentionDocMatcher } from "../project/mentions/mention-docs.ts";
import type { Step } from "../suite/execute/step.ts";
import type { Change } from "../system/git/changes.ts";
import { fileHunksOf } from "../system/git/file-hunks.ts";
import type { Hunk } from "../system/text/hunks.ts";
import { hunksBetween } from "../system/text/hunks.ts";
import type { BlockPair } from "./comparison.ts";
import { helpCommands, rarerHelpCommands } from "./help-commands.ts";
import { COMMENT_LINE } from "./neighbours/fix-shape.ts";
import type { ProofContext } from "./proof-context.ts";
import type { CandidateFix } from "./witnesses.ts";

/** The work's changes to the program, its other changes, and the blocks that it reworded. */
export type UsageEdit = { implementation: Change[]; rest: Change[]; blocks: BlockPair[] };

/** A file that holds text for the program to print, and no code. */
const TEXT_FILE = /\.(te?xt|help|usage)$|(^|\/)(usage|help)(\/[\w-]+)?$/i;

/**
 * Whether the changes to the program only repeat a correction of the docs in its usage text. Such a change needs no
 * witness, because this function measures it: each edit renames a word as the docs did, and the program's help changes
 * by those renamings and nothing else. Comments and completion scripts may have the same renaming.
 */
export async function onlyCorrectsUsage(
  proofContext: ProofContext,
  fix: CandidateFix,
  { implementation, rest, blocks }: UsageEdit,
): Promise<boolean> {
  const { repository, config } = proofContext;
  const inBlocks = blocks.flatMap(({ before, after }) => (after ? hunksBetween(before.text, after.text) : []));
  // A renaming in the docs' prose counts only if the program's changes are all in text files. No test runs a sentence,
  // so it cannot justify a renaming in code, which might rename the command itself.
  const isOnlyText = implementation.every(({ path, mode }) => TEXT_FILE.test(path) && mode === "100644");
  const isDoc = mentionDocMatcher(
    config,
    rest.map(({ path }) => path),
  );
  const docs = isOnlyText
    ? await fileHunksOf(
        repository,
        fix.start,
        rest.filter(({ path }) => isDoc(path)),
      )
    : [];
  const corrected = [...inBlocks, ...docs.flatMap(({ hunk }) => hunk ?? [])];
  const known = new Set(corrected.flatMap((hunk) => renamings(hunk) ?? []));
  const isKnown = (hunk: Hunk | undefined): boolean => !!hunk && !!renamings(hunk)?.every((one) => known.has(one));
  const parts = known.size > 0 ? await fileHunksOf(repository, fix.start, implementation) : [];
  if (parts.length === 0 || !parts.every(({ hunk }) => isKnown(hunk))) return false;

  const inCode = parts.filter(
    ({ change, hunk }) => !isSupportFile(change.path) && !COMMENT_LINE.test(hunk?.added[0] ?? ""),
  );
  const distinct = (hunks: (Hunk | undefined)[]): number => new Set(hunks.map((hunk) => hunk?.added.join(""))).size;
  const lines = corrected.flatMap(({ added }) => added);
  const shown: Hunk[] = [];
  // A rarer way to ask for help may mean something else to this program, so those are tried only if they are needed.
  for (const commands of [helpCommands(blocks, config.bin), rarerHelpCommands(lines, implementation, config.bin)]) {
    const differences = await compareOutput(proofContext, fix, commands);
    if (!differences?.every(isKnown)) return false;
    shown.push(...differences);
    if (distinct(shown) >= distinct(inCode.map(({ hunk }) => hunk))) return true;
  }
  return false;
}

/** How the fix changes what the commands print. Undefined if it changes the exit code of any of them. */
async function compareOutput(
  { measure }: ProofContext,
  { unfixed, tip }: CandidateFix,
  commands: string[],
): Promise<Hunk[] | undefined> {
  const [before = [], after = []] = await Promise.all(
    [unfixed, tip].map(async (commit) => (await measure({ commit, files: [], runs: 1, commands })).steps),
  );
  if (before.length !== after.length || before.some(({ exitCode }, index) => exitCode !== after[index]?.exitCode))
    return undefined;
  // Each copy has a path of its own, and help often shows it.
  const printed = (step: Step | undefined): string =>
    `${step?.stdout}${step?.stderr}`.replace(/(?<![\w\]>])\/\S*\//g, "");
  return before.flatMap((step, index) => hunksBetween(printed(step), printed(after[index])));
}

/** Each word that a hunk replaces, as "old new", without a flag's dashes. Undefined if it changes anything else. */
function renamings({ removed, added }: Hunk): string[] | undefined {
  const [old = [], fresh = []] = [removed, added].map((lines) => lines.join("").match(/-{0,2}\w[\w-]*|\S/g) ?? []);
  if (old.length !== fresh.length) return undefined;
  const bare = (word = ""): string => word.replace(/^--?(?=\w)/, "");
  return old.flatMap((word, index) => (word === fresh[index] ? [] : [`${bare(word)} ${bare(fresh[index])}`]));
}
