import { withoutControls } from "../../system/text/controls.ts";
import { aliasesIn, type Flag, flagsInSynopsis, isSameFlag, withAnnotations } from "./help-flags.ts";
import { type CallRow, COMMAND_PLACEHOLDER, type HelpRow, readRows } from "./help-rows.ts";

/** A line that each library prints, and that hand-written help seldom has. */
const LIBRARIES = {
  commander: /--help +(display help for command|output usage information)$/m,
  yargs: /--help +Show help +\[boolean\]$/m,
  argparse: /^usage: [\s\S]*\[-h\][\s\S]*--help\s+show this help message and exit$/m,
  click: /--help +Show this message and exit\.$/m,
  clap: /-h, --help\s+Prints? help( \(see .*\)| information)?$/m,
  cobra: /-h, --help +help for \S+$/m,
};

/** A program or a subcommand, as its help describes it. */
export type HelpCommand = {
  name: string;
  spellings: string[];
  flags: Flag[];
  commands: HelpCommand[];
  library?: keyof typeof LIBRARIES;
  /** It runs when no subcommand is named. */
  isDefault?: boolean;
  /** A word that is none of its subcommands may be an operand. */
  takesOperands?: boolean;
  /** How many operands its usage lines allow, and the first one's only values. Absent if a line cannot be read. */
  operands?: { least: number; most: number; choices?: string[] };
  /** Its operands are another command, with flags of its own. */
  wrapsCommand?: boolean;
  /** All the flags that may follow its name, its parents' included. Absent if the help need not repeat those. */
  accepts?: Flag[];
  /** Its own help was not read, so it may have more flags and subcommands. */
  isUnread?: boolean;
};

const COBRA_USAGE = /^Usage:\n(?![\s\S]*^Usage:$)(?=[\s\S]*^Flags:$)/m;
const NAMES = /^[a-z][\w:.-]*(?:(?:\||, ?)[a-z][\w:.-]*)*(?: \([\w, -]+\))?\*?(?= |$)/;
const CHOICES = /^[{(<[]([a-z][\w-]*(?: ?[|,] ?[a-z][\w-]*)+)[})>\]]|^\{([\w-]+)\}/;
const OPTIONS = /\[(-[^\]]*|[\w ]*(options?|flags))\]+(\.\.\.)?|<(options?|flags)>/gi;
const WRAPPED_PROGRAM = /\b(program|script|executable|bin|binary)\b/i;
/** Where there are subcommands, these stand for one and its arguments. A bare `...` is argparse's remainder. */
const WRAPPED_WORDS = /\b(command|cmd)\b|arg(ument)?s?[\]>]? ?\.\.\.|(^| )\.\.\.$/i;

/** What a program printed, without colours and boxes. */
export function plainHelp(printed: string): string {
  return withoutControls(printed.replace(/.[\b]/g, "")).replaceAll("\t", "    ");
}

/** Reads the help that a program printed for the subcommand at `path`, or for itself. */
export function parseHelp(printed: string, program: string, path: string[] = []): HelpCommand {
  const text = plainHelp(printed);
  const library = (Object.keys(LIBRARIES) as (keyof typeof LIBRARIES)[]).find((name) => LIBRARIES[name].test(text));
  // cobra prints the author's description first, and that may be laid out in any way.
  const start = library === "cobra" ? Math.max(0, text.search(COBRA_USAGE)) : 0;
  const rows = readRows(text.slice(start), program, library);
  const root: HelpCommand = { ...commandNamed([path.at(-1) ?? program]), library };
  root.spellings.push(...(/^Aliases:\n +(.+)/m.exec(text)?.[1]?.split(/, */) ?? []));

  const calls = rows.filter((row) => row.kind !== "flag").flatMap((row) => withoutPath(row, path, library) ?? []);
  const owners = new Map<CallRow, HelpCommand>();
  // A library lists all its subcommands, and its usage lines are free text.
  addCommands(root, library ? calls.filter(({ row }) => row.kind === "command") : calls, owners, true);
  addFlags(root, rows, owners);

  const usages = calls.filter(({ row }) => row.kind === "usage" && (owners.get(row) ?? root) === root);
  const operands = usages.map(({ rest }) =>
    rest
      .replace(OPTIONS, "")
      .replace(/(?<!\S)-\S+/g, "")
      .trim(),
  );
  root.takesOperands = operands.some(showsOperand);
  root.wrapsCommand = operands.some(
    (words) => WRAPPED_PROGRAM.test(words) || (root.commands.length === 0 && WRAPPED_WORDS.test(words)),
  );
  const listsInherited =
    library === "cobra" ? /^Global Flags:/m.test(text) : /^(argparse|click|clap)$/.test(`${library}`);
  if (listsInherited) root.accepts = root.flags;
  return root;
}

/** A row, and the part of its synopsis that is still to be read. */
type Call = { row: CallRow; rest: string };

function withoutPath(row: CallRow, path: string[], library: HelpCommand["library"]): Call | undefined {
  const words = row.synopsis.split(" ");
  const isOwn = path.every((name, index) => words[index]?.split("|").includes(name));
  // Only yargs repeats the path in its list of commands. In other lists, `remote` may have a subcommand `remote`.
  if (row.kind === "command" && library && library !== "yargs") return { row, rest: row.synopsis };
  if (isOwn) return { row, rest: words.slice(path.length).join(" ") };
  return row.kind === "command" ? { row, rest: row.synopsis } : undefined;
}

/** A word in a synopsis is a subcommand if a list of commands starts with it, or other lines have others in its place. */
function addCommands(parent: HelpCommand, calls: Call[], owners: Map<CallRow, HelpCommand>, isTop: boolean): void {
  const read = calls.map(({ row, rest }) => {
    owners.set(row, parent);
    const text = row.kind === "usage" ? rest.replace(/^(\[(-[^\]]*|options)\] )+/i, "") : rest;
    const written = NAMES.exec(text)?.[0] ?? "";
    const names = written.split(/[|,() *]+/).map((name) => name.replace(/:$/, ""));
    const choices = isTop
      ? CHOICES.exec(text)
          ?.slice(1)
          .join("")
          .split(/[|, ]+/)
      : undefined;
    return { row, written, names: names.filter(Boolean), choices, rest: text.slice(written.length).trim() };
  });
  const isListed = ({ row }: Call): boolean => isTop && row.kind === "command";
  const named = read.filter((call) => call.written && (isListed(call) || !COMMAND_PLACEHOLDER.test(call.written)));
  const hasSiblings = new Set(named.map(({ names }) => names[0])).size > 1;
  const below = new Map<HelpCommand, Call[]>();
  for (const call of named.toSorted((a, b) => Number(isListed(b)) - Number(isListed(a)))) {
    const known = subcommandOf(parent, call.names[0] ?? "");
    if (!known && !isListed(call) && !hasSiblings) continue;
    const names = parent.library ? call.names : call.names.toSorted((a, b) => b.length - a.length);
    const command = known ?? commandNamed([...names, ...aliasesIn(call.row.description)]);
    if (!known) parent.commands.push(command);
    command.isDefault ||= call.written.endsWith("*") || call.row.description.includes("[default]");
    below.set(command, [...(below.get(command) ?? []), call]);
  }
  for (const name of read.flatMap(({ choices = [] }) => choices))
    if (!subcommandOf(parent, name)) parent.commands.push(commandNamed([name]));
  for (const [command, rest] of below) addCommands(command, rest, owners, false);
}

function addFlags(root: HelpCommand, rows: HelpRow[], owners: Map<CallRow, HelpCommand>): void {
  const add = ({ flags }: HelpCommand, flag: Flag): void => {
    if (!flags.some((other) => isSameFlag(other, flag))) flags.push(flag);
  };
  for (const row of rows.filter((one) => one.kind === "flag")) {
    // As in "Options for add:".
    const words = /options|flags/i.test(row.heading) && !root.library ? row.heading.toLowerCase().split(/[^\w-]+/) : [];
    const named = words.flatMap((word) => subcommandOf(root, word) ?? []);
    const flag = withAnnotations({ ...row.flag, description: row.description });
    for (const owner of named.length > 0 ? named : [(row.under && owners.get(row.under)) ?? root]) add(owner, flag);
  }
  if (root.library) return;
  // A flag in the one list of options belongs to the subcommands whose synopses name it.
  const listed = root.flags;
  const mentions = [...owners].flatMap(([{ synopsis }, owner]) =>
    flagsInSynopsis(synopsis, listed).map((flag) => ({
      owner,
      flag: listed.find((one) => isSameFlag(one, flag)) ?? flag,
    })),
  );
  const global = mentions.filter(({ owner }) => owner === root).map(({ flag }) => flag);
  root.flags = listed.filter((flag) => global.includes(flag) || !mentions.some((one) => one.flag === flag));
  for (const { owner, flag } of mentions)
    if (owner === root || !global.some((one) => isSameFlag(one, flag))) add(owner, flag);
}

/** Whether a usage, without its flags, has an operand that needs no subcommand before it. */
function showsOperand(words: string): boolean {
  const [first = ""] = words.split(" ");
  const isCommand = (word: string): boolean => COMMAND_PLACEHOLDER.test(word) || CHOICES.test(word);
  if (isCommand(first) && !first.startsWith("[")) return false;
  return words.split(/ +/).some((word) => /\w/.test(word) && !isCommand(word) && !/\barg(ument)?s?\b/i.test(word));
}

export function subcommandOf({ commands }: HelpCommand, word: string): HelpCommand | undefined {
  return commands.find(({ spellings }) => spellings.includes(word));
}

function commandNamed(spellings: string[]): HelpCommand {
  return { name: spellings[0] ?? "", spellings, flags: [], commands: [] };
}
