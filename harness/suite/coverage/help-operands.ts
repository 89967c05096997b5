import { choicesInDescription, choicesInPlaceholder } from "./help-choices.ts";
import type { Flag } from "./help-flags.ts";

/** How many operands a command takes, and the only values of the first one. */
export type Operands = { least: number; most: number; choices?: string[] };

/** `first` is the first operand as the usage writes it. */
type Count = { least: number; most: number; first?: string };
type DescribedRow = { synopsis: string; description: string };

const NONE: Count = { least: 0, most: 0 };
const OPTIONS = /^[[<]*([a-z]+[ _-])?(options?|opts|flags?|switches)[\]>.]*$/i;
const MANY = /\.\.[\]>)}]*$|…|^[[<]*\.\.\.|\b(args|arguments|params)\b/i;

/**
 * Reads the operands from a command's usage lines. Undefined if any line is unreadable, since it might allow anything.
 */
export function operandsOf(usages: string[], flags: Flag[], rows: DescribedRow[]): Operands | undefined {
  const count = either(usages.map((usage) => countOf(usage, flags)));
  if (!count) return undefined;
  const lists = usages
    .flatMap((usage) => countOf(usage, flags)?.first ?? [])
    .map((first) => choicesInPlaceholder(first) ?? describedChoices(first, rows));
  const isClosed = lists.length > 0 && lists.every(Boolean);
  return { least: count.least, most: count.most, ...(isClosed && { choices: lists.flatMap((list) => list ?? []) }) };
}

function countOf(usage: string, flags: Flag[]): Count | undefined {
  const words = splitOutsideBrackets(usage.replace(/ +(?=\.\.\.( |\]|$))/g, ""), " ");
  if (!words) return undefined;
  if (words.includes("|")) return either(splitOutsideBrackets(usage, "|")?.map((one) => countOf(one, flags)) ?? []);
  const total = { ...NONE };
  for (const [index, word] of words.entries()) {
    const before = words[index - 1] ?? "";
    const isAfterFlag = /^--?\w[^=]*$/.test(before);
    const takes = flags.find(({ spellings }) => spellings.includes(before))?.value;
    if (isAfterFlag && takes && takes !== "none") continue;
    const count = countOfWord(word, flags);
    if (!count) return undefined;
    // A word after a flag that no list describes may be its value.
    total.least += isAfterFlag && !takes ? 0 : count.least;
    total.most += count.most;
    total.first ??= count.first;
  }
  return total;
}

function countOfWord(word: string, flags: Flag[]): Count | undefined {
  if (/^(-|\[-(?!- ))/.test(word) || OPTIONS.test(word)) return NONE;
  // Punctuation shows that the line is a sentence.
  if (/\w[,.:;]$|^[#>]|^<$/.test(word)) return undefined;
  const inner = /^[[(](.*)[\])](\.\.\.)?$/.exec(word)?.[1];
  const isGroup = inner?.includes(" ") && !choicesInPlaceholder(word);
  const count = isGroup ? countOf(inner ?? "", flags) : { least: 1, most: 1, first: word };
  if (!count || count.most === 0) return count;
  return { ...count, least: word.startsWith("[") ? 0 : count.least, most: MANY.test(word) ? Infinity : count.most };
}

function either(counts: (Count | undefined)[]): Count | undefined {
  const read = counts.filter((count) => count !== undefined);
  if (read.length === 0 || read.length < counts.length) return undefined;
  const [least, most] = [Math.min(...read.map((one) => one.least)), Math.max(...read.map((one) => one.most))];
  // Alternatives have no single first operand. "?" matches no row of the help, so no choices are found for it.
  return { least, most, first: most > 0 ? "?" : undefined };
}

/** Returns undefined if the brackets do not pair up. */
function splitOutsideBrackets(text: string, separator: string): string[] | undefined {
  const parts = [""];
  let depth = 0;
  for (const character of text) {
    depth += Number("[(<{".includes(character)) - Number("])>}".includes(character));
    if (depth < 0) return undefined;
    if (depth === 0 && character === separator) parts.push("");
    else parts[parts.length - 1] += character;
  }
  return depth === 0 ? parts.filter(Boolean) : undefined;
}

/** Finds the operand in the list of arguments. oclif and Typer start its description with the choices. */
function describedChoices(operand: string, rows: DescribedRow[]): string[] | undefined {
  const nameOf = (text: string): string | undefined => /\w[\w-]*/.exec(text)?.[0].toLowerCase();
  const name = nameOf(operand);
  const row = rows.find(({ synopsis }) => name && nameOf(synopsis) === name);
  if (!row) return undefined;
  const placeholder = row.synopsis.split(" ")[1] ?? row.description.split(" ")[0] ?? "";
  return choicesInDescription(row.description) ?? choicesInPlaceholder(placeholder);
}
