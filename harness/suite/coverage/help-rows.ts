import { posix } from "node:path";
import { type Flag, readFlagRow } from "./help-flags.ts";

/** A way to call the program, from a usage line or a list of commands. `synopsis` lacks the program's name. */
export type CallRow = { kind: "usage" | "command"; synopsis: string; description: string };
/** A flag, with the heading that it stands under, and the command if it is indented below one. */
export type FlagRow = { kind: "flag"; flag: Flag; description: string; heading: string; under?: CallRow };
/** One entry of a help text, with its wrapped lines joined. */
export type HelpRow = CallRow | FlagRow;

const USAGE = /^(usage|synopsis)(?: of \S+)?(?::\s*|$|\s+(?=\S+ [-[<]))/i;
const HEADING = /^[A-Za-z](\S| (?! ))*:$/;
const BARE_HEADING = /^[A-Z][A-Za-z]*( [A-Za-z]+){0,2}$/;
const LISTS_COMMANDS = /^(?!.*\b(options|flags|examples?|command.line)\b).*(?<! in )\b((sub-?)?commands?|actions)\b/i;
/** The heading above one subcommand's flags, as programs with Go's flag print it: `attack command:`. */
const NAMES_COMMAND = /^([a-z][\w-]*) (?:sub)?command:$/;
/** Under any other heading, cobra lists a group of commands. */
const COBRA_HEADING = /^(usage|aliases|examples|additional help topics|.*flags)\b/i;
/** How a usage line says that a subcommand goes here. */
export const COMMAND_PLACEHOLDER: RegExp = /\b((sub-?)?command|cmd|action)s?\b/i;

/** Splits a help text into its rows by their layout. All that is not a call or a flag is dropped. */
export function readRows(text: string, program: string, library?: string): HelpRow[] {
  const rows: HelpRow[] = [];
  // argparse lists subcommands below the word that ends its usage, in whichever section.
  const subparsers = /^usage: (?:.+\n)*?.*?(\S+)\s+\.\.\.\n\n/.exec(text)?.[1];
  let section = { heading: "", indent: -1, listsCommands: false };
  /** The last row, and the column at which its description starts. */
  let open: { row: { description: string }; indent: number; column?: number } | undefined;
  let parent: { row: CallRow; indent: number } | undefined;
  let followsBlank = true;

  for (const raw of text.split("\n")) {
    const indent = raw.search(/\S/);
    const startsParagraph = followsBlank;
    followsBlank = indent < 0;
    if (indent < 0) continue;
    let line = raw.trim();
    const flag = readFlagRow(line);
    const last = rows.at(-1);
    // argparse wraps its usage at any word, and ends it with a blank line.
    const mayContinue = !startsParagraph && (library === "argparse" ? indent > 0 : continuesUsage(line, indent, flag));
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
    const usage = USAGE.exec(line);
    const isSubparsers = indent > 0 && line.split("  ")[0] === subparsers;
    if (usage || isSubparsers || HEADING.test(line) || (startsParagraph && BARE_HEADING.test(line))) {
      const heading = usage ? "usage" : line;
      const named = library ? undefined : NAMES_COMMAND.exec(heading)?.[1];
      section = { heading, indent, listsCommands: isSubparsers || (!named && listsCommands(heading, indent, library)) };
      parent = named ? { row: { kind: "command", synopsis: named, description: "" }, indent } : undefined;
      if (parent) rows.push(parent.row);
      if (isSubparsers && line.startsWith("{"))
        rows.push({ kind: "command", synopsis: subparsers ?? "", description: "" });
      line = usage ? line.slice(usage[0].length) : "";
    }
    if (!line || /example/i.test(section.heading)) continue;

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
    const isInUsage = section.heading === "usage" || section.heading === "";
    const offersCommands = rows.some((row) => row.kind === "usage" && COMMAND_PLACEHOLDER.test(row.synopsis));
    const isListedInUsage = !library && isInUsage && offersCommands && description;
    const isListed = indent > section.indent && (section.listsCommands || isListedInUsage);
    const kind = isInUsage && afterName !== undefined ? "usage" : isListed ? "command" : undefined;
    if (!kind) {
      if (description) open = { row: { description }, indent, column: column(description) };
      continue;
    }
    const row: CallRow = { kind, synopsis: afterName ?? call, description };
    rows.push(row);
    open = { row, indent, column: column(description) ?? (kind === "usage" ? Infinity : undefined) };
    parent = usage ? undefined : { row, indent };
  }
  return rows;
}

function listsCommands(heading: string, indent: number, library: string | undefined): boolean {
  // A library never indents its headings, so this one is a sentence of the description.
  if (library && indent > 0) return false;
  return LISTS_COMMANDS.test(heading) || (library === "cobra" && !COBRA_HEADING.test(heading));
}

function continuesUsage(line: string, indent: number, flag: Flag | undefined): boolean {
  return indent > 0 && (/^([[{(<]|\.\.\.)/.test(line) || (indent > 7 && !!flag && !line.includes("  ")));
}

/** The call after the program's name. A usage line may name it by its file: `cli.js`, `python -m notes`. */
function withoutProgram(call: string, program: string, isUsage: boolean): string | undefined {
  const [first = "", ...rest] = call.replace(/^(node|python[\d.]*( -m)?) /, "").split(" ");
  const name = posix.basename(first);
  return isUsage || name === program || /\.([cm]?js|ts|py|sh|rb|pl)$/.test(name) ? rest.join(" ") : undefined;
}
