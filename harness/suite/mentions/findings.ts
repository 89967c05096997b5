import { isCall, type Mention } from "../../project/mentions/mention.ts";
import { firstOfEach } from "../../system/group-by.ts";
import { firstLine } from "../../system/text/wording.ts";
import { type Examples, itemsOf } from "../coverage/compare.ts";
import { mergeAliases } from "../coverage/program-aliases.ts";
import type { ProgramCoverage } from "../coverage/schema.ts";
import { madeUpFor } from "../judge/answers.ts";
import { hasWord } from "../judge/evidence.ts";
import type { Reply } from "./confirm.ts";
import type { MentionResult, Place, StaleWord } from "./protocol.ts";
import type { Pages } from "./read-pages.ts";
import type { LoneMention } from "./standing-alone.ts";
import { matchOf, type Suspect, subjectOf } from "./suspects.ts";

/** The suspects that use one word after one command, and what the program said to it. */
export type Asked = { suspects: [Suspect, ...Suspect[]]; reply: Reply };

/** Whether a reply leaves it undecided whether the word is stale. */
export function isOpen({ kind }: Reply): boolean {
  return kind === "unclear" || kind === "not-asked";
}

export function evidenceOf({ kind, word }: Suspect): string {
  if (kind === "lacking")
    return "It fails as written, and responds differently once it is given the arguments that its help asks for.";
  return `The program responds to ${word} just as it does to the made-up ${madeUpFor(word)}, and differently when that is left out.`;
}

export function findingOf(suspects: Suspect[], evidence: string, alone: LoneMention[] = []): StaleWord {
  const first = suspects[0] as Suspect;
  const places = [
    ...suspects.map(({ mention, command, word }) => placeOf(mention, command, word)),
    ...alone.map(({ mention, command }) => placeOf(mention, command, first.word)),
  ];
  const unique = firstOfEach(places, ({ doc, line }) => `${doc}:${line}`);
  const docs = unique.map(({ doc }) => doc).sort((a, b) => Number(/^readme/i.test(b)) - Number(/^readme/i.test(a)));
  unique.sort((a, b) => docs.indexOf(a.doc) - docs.indexOf(b.doc) || a.line - b.line);
  return { program: first.mention.program, kind: first.kind, subject: subjectOf(first), evidence, places: unique };
}

/** In a command of several lines, the place is the line that has the word. */
function placeOf({ args: _, shown: __, group: ___, ...mention }: Mention, command: string, word: string): Place {
  const lines = mention.text.split("\n");
  const at = Math.max(
    0,
    lines.findIndex((line) => hasWord(line, word)),
  );
  return { ...mention, line: mention.line + at, text: firstLine(lines[at] ?? ""), command, word };
}

export function countsOf(mentions: Mention[], asked: Asked[], { roots }: Pages): MentionResult["counts"] {
  const open = asked.filter(({ reply }) => isOpen(reply));
  const undecided = new Set(open.flatMap(({ suspects }) => suspects.map(({ mention }) => mention)));
  const counts = { run: 0, checked: 0, neither: 0 };
  for (const mention of mentions.filter(isCall).filter(({ inTest }) => !inTest)) {
    const { used, unknown } = matchOf(mention, roots);
    // A line that only starts with a program's name, and has none of its subcommands or flags, is not a command.
    if (
      mention.form === "guess" &&
      used.length === 0 &&
      !asked.some(({ suspects }) => suspects.some((one) => one.mention === mention))
    )
      continue;
    const isChecked = !undecided.has(mention) && (roots.has(mention.program) || unknown.length > 0);
    counts[mention.ran ? "run" : isChecked ? "checked" : "neither"]++;
  }
  return counts;
}

export function coverageOf(
  { helps }: Pages,
  { stale, unconfirmed }: MentionResult,
  examples: Examples,
): ProgramCoverage[] {
  const findings = [...stale, ...unconfirmed].filter(({ kind }) => kind === "flag" || kind === "command");
  return mergeAliases(helps, examples.names.programs).map((help) => ({
    name: help.program,
    items: itemsOf(help, examples),
    unknown: findings
      .filter(({ program }) => [help.program, ...(help.aliases ?? [])].includes(program))
      .flatMap(({ places }) =>
        places.map(({ command, word, doc, line }) => ({ name: `${command} ${word}`, doc, line })),
      ),
    notes: help.notes,
  }));
}
