import { posix } from "node:path";
import { type Flag, readFlagRow } from "./help-flags.ts";
import type { Library } from "./help-libraries.ts";

/**
 * A way to call the program, from a usage line or a list of commands. `synopsis` lacks the program's name. A `guess`
 * looks like a command, under a heading that does not say so. An `other` row may describe an operand.
 */
export type CallRow = {
  kind: "usage" | "command" | "guess" | "other";
  synopsis: string;
  description: string;
  heading?: string;
};
/** A flag, with the heading that it stands under, and the command if it is indented below one. */
export type FlagRow = { kind: "flag"; flag: Flag; description: string; heading: string; under?: CallRow };
/** One entry of a help text, with its wrapped lines joined. */
export type HelpRow = CallRow | FlagRow;

const USAGE = /^(usage|synopsis)(?: of \S+)?(?::\s*|$|\s+(?=\S+ [-[<]))/i;
const CITTY_USAGE = /^USAGE (?=[a-z])/;
const HEADING = /^[A-Za-z](\S| (?! ))*:$/;
const BARE_HEADING = /^[A-Z][A-Za-z]*( [A-Za-z]+){0,2}$/;
const LISTS_COMMANDS = /^(?!.*\b(options|flags|examples?|command.line)\b).*(?<! in )\b((sub-?)?commands?|actions)\b/i;
/** The heading above one subcommand's flags, as programs with Go's flag print it: `attack command:`. */
const NAMES_COMMAND = /^([a-z][\w-]*) (?:sub)?command:$/;
/** A name with its aliases, or a few names, and then only placeholders and flags. */
const LIKE_COMMAND = /^[a-z][\w:-]*\*?((, ?|\|| )[a-z][\w:-]*){0,2}( [-[<{(A-Z][^"']*)?$/;
/** How a usage line says that a subcommand goes here. */
export const COMMAND_PLACEHOLDER: RegExp = /\b((sub-?)?command|cmd|action)s?\b/i;

/** Splits a help text into its rows by their layout. Sentences and examples are dropped. */
export function readRows(text: string, program: string, library?: Library): HelpRow[] {
  const rows: HelpRow[] = [];
  // argparse ends its usage with a word and `...`, and lists the subcommands below that word, under any heading.
  const subparsers = /^usage: (?:.+\n)*?.*?(\S+)\s+\.\.\.\n\n/.exec(text)?.[1];
  let section = { heading: "", indent: -1, listsCommands: false, isFlush: false };
  /** The last row, and the column at which its description starts. */
  let open: { row: { description: string }; indent: number; column?: number } | undefined;
  let parent: { row: CallRow; indent: number } | undefined;
  let followsBlank = true;
  /** The index of the last line that was dropped as a sentence. */
  let sentenceAt: number | undefined;

  const lines = text.split("\n");
  for (const [index, raw] of lines.entries()) {
    const indent = raw.search(/\S/);
    const startsParagraph = followsBlank;
    followsBlank = indent < 0;
    if (indent < 0) continue;
    let line = raw.trim();
    const flag = readFlagRow(line);
    const last = rows.at(-1);
    const mayContinue = !startsParagraph && continuesUsage(line, indent, flag, library);
    if (last?.kind === "usage" && open?.row === last && mayContinue) {
      last.synopsis += ` ${line}`;
      continue;
    }
    const isNested = flag?.description && open?.row === parent?.row && line.includes("  ");
    if (open && !isNested && indent >= (open.column ?? (flag ? Infinity : open.indent + 1))) {
      open.column ??= indent;
      open.row.description += ` ${line}`;
      continue;
    }
    open = undefined;
    if (parent && indent <= parent.indent) parent = undefined;

    const inline = /^(?:available )?(?:sub)?commands: +([\w-]+(?:[,| ]+[\w-]+)*)\.?$/i.exec(line)?.[1];
    if (inline) rows.push({ kind: "command", synopsis: `{${inline.replace(/[,| ]+/g, ",")}}`, description: "" });
    const usage = USAGE.exec(line) ?? CITTY_USAGE.exec(line);
    const isSubparsers = indent > 0 && line.split("  ")[0] === subparsers;
    const nextIndent = lines[index + 1]?.search(/\S/) ?? -1;
    // Any words are a heading if rows are indented below them.
    const standsAbove = startsParagraph && nextIndent > indent && indent <= Math.max(0, section.indent);
    const mayHead = !flag && !section.isFlush && !isExamples(section.heading) && !/ {2}|^\$|[[<]/.test(line);
    const isLoose = standsAbove && mayHead && withoutProgram(line, program, false) === undefined;
    if (usage || isSubparsers || isLoose || HEADING.test(line) || (startsParagraph && BARE_HEADING.test(line))) {
      const heading = usage ? "usage" : line;
      const named = library ? undefined : NAMES_COMMAND.exec(heading)?.[1];
      section = {
        heading,
        indent,
        listsCommands: isSubparsers || (!named && listsCommands(heading, indent, library)),
        isFlush: !usage && nextIndent === indent,
      };
      parent = named ? { row: { kind: "command", synopsis: named, description: "" }, indent } : undefined;
      if (parent) rows.push(parent.row);
      if (isSubparsers && line.startsWith("{"))
        rows.push({ kind: "command", synopsis: subparsers ?? "", description: "" });
      line = usage ? line.slice(usage[0].length) : "";
    }
    if (!line || isExamples(section.heading)) continue;

    const column = (description: string): number | undefined =>
      description ? raw.trimEnd().length - description.length : undefined;
    if (flag) {
      const row: FlagRow = { kind: "flag", flag, description: flag.description, heading: section.heading };
      rows.push(Object.assign(row, { under: parent?.row }));
      open = { row, indent, column: column(flag.description) };
      continue;
    }
    const [, call = "", description = ""] = /^(?:\$ |or: +)?(.*?)(?:(?: {2,}| [-–—#] )(.*))?$/.exec(line) ?? [];
    const afterName = withoutProgram(call, program, !!usage);
    // clipanion gives its usage no heading.
    const isFirstPrompt = line.startsWith("$ ") && !rows.some((row) => row.kind !== "other");
    const isInUsage = section.heading === "usage" || section.heading === "" || isFirstPrompt;
    const isUnder = indent > section.indent || (section.isFlush && (!!description || nextIndent > indent || !!library));
    const isListedInUsage = !library && isInUsage && description && offersCommands(rows);
    const synopsis = afterName ?? call;
    const isGuess =
      isUnder &&
      !isInUsage &&
      (description || sentenceAt !== index - 1) &&
      LIKE_COMMAND.test(synopsis) &&
      (description || !/ [a-z]/.test(synopsis) || nextIndent > indent);
    let kind: CallRow["kind"] = isGuess ? "guess" : "other";
    if (isInUsage && afterName !== undefined) kind = "usage";
    else if (isUnder && (section.listsCommands || isListedInUsage)) kind = "command";
    if (kind === "other" && !description && !(isUnder && /^[[<]\S+$|^\S+ <\S+$/.test(call))) {
      sentenceAt = index;
      continue;
    }
    const row: CallRow = { kind, synopsis, description, heading: section.heading };
    rows.push(row);
    open = { row, indent, column: column(description) ?? (kind === "usage" ? Infinity : undefined) };
    if (kind !== "other") parent = usage ? undefined : { row, indent };
  }
  return rows;
}

/** Whether a usage line has a place for a subcommand. */
export function offersCommands(rows: HelpRow[]): boolean {
  return rows.some((row) => row.kind === "usage" && COMMAND_PLACEHOLDER.test(row.synopsis));
}

function listsCommands(heading: string, indent: number, library: Library | undefined): boolean {
  // A library never indents its headings, so an indented one is really a sentence of the description.
  if (library && indent > 0) return false;
  return LISTS_COMMANDS.test(heading) || (library === "oclif" && heading === "TOPICS");
}

function isExamples(heading: string): boolean {
  return /example/i.test(heading);
}

function continuesUsage(line: string, indent: number, flag: Flag | undefined, library?: Library): boolean {
  // These libraries wrap their usage at any word, and end it with a blank line.
  if (/^(argparse|click|oclif)$/.test(`${library}`)) return indent > 0 && !line.startsWith("$ ");
  return indent > 0 && (/^([[{(<]|\.\.\.)/.test(line) || (indent > 7 && !!flag && !line.includes("  ")));
}

/** The call after the program's name. A usage line may name it by its file: `cli.js`, `python -m notes`. */
function withoutProgram(call: string, program: string, isUsage: boolean): string | undefined {
  const [first = "", ...rest] = call.replace(/^(node|python[\d.]*( -m)?) /, "").split(" ");
  const name = posix.basename(first);
  return isUsage || name === program || /\.([cm]?js|ts|py|sh|rb|pl)$/.test(name) ? rest.join(" ") : undefined;
}
