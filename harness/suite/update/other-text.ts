import type { Command } from "../../project/tutorial/block.ts";
import { shellFacts } from "../../project/tutorial/shell/shell-facts.ts";
import { indentOf } from "../../system/text/indent.ts";
import { nearest } from "../../system/text/nearest.ts";
import { comparableLines, printedText } from "../compare/output-match.ts";
import { resembles, wordsOf } from "../compare/resemblance.ts";
import type { Step } from "../execute/step.ts";
import { asksForHelp, type Reading } from "../judge/readings.ts";
import { FENCE_LINE, type OutputPlace } from "./output-place.ts";

/**
 * Text that mapmend read as a command's output, with one run of that command. An update would remove the `lost` lines.
 */
export type Candidate = {
  doc: string[];
  command: Command;
  reading: Reading;
  place: OutputPlace;
  run: Step;
  lost: string[];
};

const FLAG_OR_OPERATOR = /^(--?\p{L}|\|\|? \w|&& |\d?[<>]+ ?\S*[./&]\w)/u;
const REMARK = /(^|\s)(#+|\/\/|<-+|←) /;
/** Markup whose name has "tab" in it and that closes nothing: `.. group-tab::`, `:::{tab-item}`, `{% tab %}`. */
const OPENS_TAB = /^[\s>]*[^\w\s/][^\w/]*(?!end)[\w-]*tab(?!le)/i;
const TITLED_FENCE = /^[\s>]*(```|~~~)\S* +\S/;

/** What else the text may be, and how that shows. An update replaces it only if it can be none of these. */
const OTHER_TEXTS: Record<string, (candidate: Candidate) => boolean> = {
  "part of the command": continuesCommand,
  "in another tab": isInAnotherTab,
  "another command": (candidate) => {
    const names = shellFacts(candidate.command.command).calls.map(({ name }) => wordsOf(name).join(" "));
    return isOnlyInDocs(candidate, (line) => names.some((name) => mayCall(name, line)));
  },
  "a remark": (candidate) => isOnlyInDocs(candidate, (line) => REMARK.test(line)) || losesComment(candidate),
  "something else, as it is nothing like what was printed": ({ reading }) => !!reading.isUnsure,
};

/** What the text may be, if it is not certainly output. */
export function otherText(candidate: Candidate): string | undefined {
  return Object.entries(OTHER_TEXTS).find(([, applies]) => applies(candidate))?.[0];
}

/** If a backslash is missing, or has a space after it, the rest of the command is misread as its output. */
function continuesCommand(candidate: Candidate): boolean {
  const { command, place, run, lost } = candidate;
  if (isOnlyInDocs(candidate, (line) => line.endsWith("\\"))) return true;
  const [first = ""] = place.shown;
  const isRightBelow = place.start === command.line - 1 + command.command.split("\n").length;
  if (!isRightBelow || !lost.includes(first.trim()) || asksForHelp(command.command)) return false;
  const isIndentedByAuthor = indentOf(first) > 0 && !/^[ \t]/m.test(run.stdout) && /\p{L}/u.test(first);
  return (
    command.command.endsWith("\\") ||
    (FLAG_OR_OPERATOR.test(first.trim()) && isOnlyInDocs(candidate, (line) => FLAG_OR_OPERATOR.test(line))) ||
    (isIndentedByAuthor && !isReworded(first, run))
  );
}

/**
 * Whether an update would lose a remark. Output written as `#` comments may have remarks mixed in, so any line after
 * the first may be replaced only by a rewording of itself.
 */
function losesComment({ place, lost, run }: Candidate): boolean {
  const isGone = (line: string): boolean => lost.includes(line.trim()) && /\p{L}/u.test(line) && !isReworded(line, run);
  return place.leads[1].includes("#") && place.shown.slice(1).some(isGone);
}

/** Whether a line that would be lost has a trait that no printed line has, and so probably never was output. */
function isOnlyInDocs({ lost, run }: Candidate, hasTrait: (line: string) => boolean): boolean {
  return lost.some(hasTrait) && !comparableLines(printedText(run)).some(hasTrait);
}

function isReworded(line: string, run: Step): boolean {
  const printed = comparableLines(printedText(run));
  return printed.some((one) => resembles(line, one)) || nearest(line.trim(), printed, String) !== undefined;
}

/**
 * Whether a line looks like a call of `name`, perhaps after a prompt such as `PS C:\>` or a launcher such as `npx`. A
 * line that starts like a sentence only talks about it.
 */
function mayCall(name: string, line: string): boolean {
  const words = wordsOf(line.replace(/^.*?[>$%] ?(?=\S)/, "")).join(" ");
  return ` ${words} `.includes(` ${name} `) && !/^\p{Lu}\p{Ll}/u.test(words);
}

/**
 * Whether the text is in another tab than the command. Some sites make tabs of adjacent code blocks that each have a
 * title, with no other markup.
 */
function isInAnotherTab({ doc, command, place }: Candidate): boolean {
  const between = doc.slice(command.line, place.start).filter((line) => !/output|result/i.test(line));
  const ownFence = doc.slice(0, command.line).findLast((line) => FENCE_LINE.test(line)) ?? "";
  const hasTitles = TITLED_FENCE.test(ownFence) && between.some((line) => TITLED_FENCE.test(line));
  const isAdjacent = between.every((line) => !/^[\s>]*\p{L}/u.test(line));
  return !!command.guessedAt && (between.some((line) => OPENS_TAB.test(line)) || (hasTitles && isAdjacent));
}
