import type { ProjectFacts } from "../../project/tutorial/block.ts";
import { programCalled } from "../../project/tutorial/shell/program-calls.ts";
import { type Call, operands } from "../../project/tutorial/shell/shell-facts.ts";
import { bareName } from "../../suite/judge/answers.ts";
import { typoCount } from "../../system/text/nearest.ts";
import { escapeRegExp } from "../../system/text/quoting.ts";

/** A misspelt word of a command, and its correction. */
export type Respelling = { wrong: string; right: string };

const SUGGESTION =
  /(did you mean|most similar|similar \w+ exists?|maybe you meant|perhaps you meant|try)\b([\s\S]{0,120})/gi;

/** A program that names one word in this way knows it, however unlike the two are. */
const SURE_SUGGESTION =
  /(?:did you mean|(?:maybe|perhaps) you meant|renamed to|replaced (?:by|with)|use(?= \S+ instead))(?: this)?[^\w-]+(-{0,2}[a-z][\w-]*)/gi;

/** Corrections to a call, most likely first, taken from the program's `output` for it and from its `help`. */
export function respellings(
  call: Call,
  output: string,
  help: string,
  programs: ProjectFacts["programs"],
  suspects = unlistedWords(call, help),
): Respelling[] {
  const called = programCalled(call, programs);
  if (!called) return [];
  if (called.by === "near-miss") return [{ wrong: call.name, right: called.program }];

  const suggested = [...output.matchAll(SUGGESTION)].flatMap(([, , text = ""]) => wordsOf(text));
  const meant = [...output.matchAll(SURE_SUGGESTION)].flatMap(([, word = ""]) => word);
  suggested.push(...meant);
  const known = new Set([...wordsOf(help), ...wordsOf(output)]);

  const pairs = suspects.flatMap((wrong) =>
    [...known]
      .filter((right) => right !== wrong && right.startsWith("-") === wrong.startsWith("-"))
      .map((right) => ({ wrong, right, typos: typoCount(wrong, right), isSuggested: suggested.includes(right) }))
      .filter(({ right, typos, isSuggested }) =>
        isSuggested && right !== "--help"
          ? meant.includes(right) || typos <= wrong.length / 2 + 1
          : typos <= (wrong.length > 5 ? 2 : 1),
      ),
  );
  return pairs
    .sort((a, b) => Number(b.isSuggested) - Number(a.isSuggested) || a.typos - b.typos)
    .map(({ wrong, right }) => ({ wrong, right }));
}

/** The flags and the first operands of a call that its help does not have. */
export function unlistedWords(call: Call, help: string): string[] {
  const flags = call.args.flatMap(({ value }) => /^--?[a-z][\w-]+/i.exec(value) ?? []);
  const verbs = operands(call)
    .slice(0, 2)
    .map(({ value }) => value);
  return [...flags, ...verbs].filter((word) => /^[\w-]+$/.test(word) && !wordsOf(help).includes(word));
}

/** The word of the help in whose own row `wrong` stands, as in `--width  Was --columns`. */
export function successorInHelp(wrong: string, help: string): string[] {
  const former = new RegExp(
    `\\b(formerly|previously|was|replaces|renamed from|instead of|old name)\\W+(called |named )?\\W*${escapeRegExp(bareName(wrong))}(?![\\w-])`,
    "i",
  );
  const head = wrong.startsWith("-") ? /--[a-z][\w-]*/ : /(?<=^\s+)[a-z][\w:-]*/;
  return help.split("\n").flatMap((row) => (former.test(row) && head.exec(row)?.[0]) || []);
}

/**
 * The word of the help that took the place of `wrong` in a diff whose newest changes come first. Only a hunk that takes
 * the old word away counts, and only if it leaves no doubt which word is the new one.
 */
export function successorInDiff(wrong: string, diff: string, help: string): string[] {
  const isOfKind = (right: string): boolean => right.startsWith("-") === wrong.startsWith("-") && !/^-.$/.test(right);
  const candidates = [...new Set(wordsOf(help))].filter((right) => isOfKind(right) && plain(right) !== plain(wrong));
  for (const hunk of diff.split(/^@@.*/m)) {
    const [removed = [], added = []] = ["-", "+"].map((sign) =>
      hunk.split("\n").flatMap((line) => (line.startsWith(sign) ? [namesIn(line.slice(1))] : [])),
    );
    const found = candidates.filter((right) => isRenamedIn(removed, added.flat(), plain(wrong), plain(right)));
    if (new Set(found.map(plain)).size === 1) return found.slice(0, 1);
  }
  return [];
}

/** Whether some removed line is there again in the added ones, with a name that is new in place of the old one. */
function isRenamedIn(removed: string[][], added: string[], old: string, fresh: string): boolean {
  const [before, after] = [new Set(removed.flat().map(plain)), new Set(added.map(plain))];
  const isRenamed = (name: string): boolean => {
    const renamed = plain(name).replace(old, fresh);
    return !added.includes(name) && after.has(renamed) && !before.has(renamed);
  };
  return removed.some(
    (line) => line.some(isRenamed) && line.every((name) => isRenamed(name) || after.has(plain(name))),
  );
}

/** The names in a line of source. A short flag is left out, since it may have been renamed with its long one. */
function namesIn(line: string): string[] {
  return (line.match(/[\w-]+/g) ?? []).filter((name) => plain(name).length > 1);
}

/** Source code may spell `--dry-run` as `dryRun` or `DRY_RUN`. */
function plain(name: string): string {
  return name.toLowerCase().replace(/[-_]/g, "");
}

function wordsOf(text: string): string[] {
  return text.match(/-{0,2}[A-Za-z][\w-]*/g) ?? [];
}
