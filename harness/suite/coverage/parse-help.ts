import { withoutControls } from "../../system/text/controls.ts";
import { withoutBoxes } from "./help-boxes.ts";
import { aliasesIn, type Flag, flagsInSynopsis, isSameFlag, withAnnotations } from "./help-flags.ts";
import { type Guess, guessesIn } from "./help-guesses.ts";
import { isFromLooseLibrary, type Library, libraryOf } from "./help-libraries.ts";
import { type Operands, operandsOf } from "./help-operands.ts";
import { type CallRow, COMMAND_PLACEHOLDER, type HelpRow, readRows } from "./help-rows.ts";

/** A program or a subcommand, as its help describes it. */
export type HelpCommand = {
  name: string;
  spellings: string[];
  flags: Flag[];
  commands: HelpCommand[];
  library?: Library;
  /** A library printed its help, so its subcommands answer `--help` and do nothing else. */
  answersHelp?: boolean;
  /** Its page has a usage line that names it. */
  hasUsage?: boolean;
  /** Only the layout says that it is a command. `readHelp` confirms or removes each of these. */
  guess?: Guess;
  /** It runs when no subcommand is named. */
  isDefault?: boolean;
  /** A word that is none of its subcommands may be an operand. */
  takesOperands?: boolean;
  /** How many operands its usage lines allow, and the first one's only values. Absent if a line cannot be read. */
  operands?: Operands;
  /** Its operands are another command, with flags of its own. */
  wrapsCommand?: boolean;
  /** Its usage ends in words that are a wrapped command, unless it has subcommands. */
  mayWrap?: boolean;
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
/**
 * Usage words that suggest a wrapped command. If the program has subcommands, they mean one of those and its arguments
 * instead. A bare `...` is how argparse shows the remaining arguments.
 */
const WRAPPED_WORDS = /\b(command|cmd)\b|arg(ument)?s?[\]>]? ?\.\.\.|(^| )\.\.\.$/i;

/** What a program printed, without colours and boxes. */
export function plainHelp(printed: string): string {
  return withoutBoxes(withoutControls(printed.replace(/.[\b]/g, "")).replaceAll("\t", "    "));
}

/** Reads the plain help of the subcommand at `path`, or of the program. `above` is the library of its parent's help. */
export function parseHelp(text: string, program: string, path: string[] = [], above?: Library): HelpCommand {
  const library = libraryOf(text, above);
  // cobra prints the author's description first, and that may be laid out in any way.
  const start = library === "cobra" ? Math.max(0, text.search(COBRA_USAGE)) : 0;
  const rows = readRows(text.slice(start), program, library);
  const root: HelpCommand = { ...commandNamed([path.at(-1) ?? program]), library };
  root.spellings.push(...(/^Aliases:\n +(.+)/m.exec(text)?.[1]?.split(/, */) ?? []));

  root.answersHelp = !!library || isFromLooseLibrary(text);

  const guesses = guessesIn(rows, library);
  const described = rows.filter((row) => row.kind !== "flag");
  const calls = described
    .filter((row) => row.kind === "usage" || row.kind === "command" || guesses.has(row))
    .flatMap((row) => withoutPath(row, path, library) ?? [])
    .map((call) => ({ ...call, guess: guesses.get(call.row) }));
  const owners: Owners = new Map();
  // A library lists all subcommands itself, and its usage lines may be free text, so those are not searched for more.
  addCommands(root, library ? calls.filter(({ row }) => row.kind !== "usage") : calls, owners, root);
  addFlags(root, rows, owners);

  const usages = calls.filter(({ row }) => row.kind === "usage" && (owners.get(row)?.owner ?? root) === root);
  root.hasUsage = usages.length > 0;
  const others = described.filter(({ kind }) => kind === "other" || kind === "guess");
  const own = operandsOf(
    usages.map(({ rest }) => rest),
    root.flags,
    others,
  );
  if (own) root.operands = own;
  addOperands(root, owners);
  const operands = usages.map(({ rest }) =>
    rest
      .replace(OPTIONS, "")
      .replace(/(?<!\S)-\S+/g, "")
      .trim(),
  );
  root.takesOperands = operands.some(showsOperand);
  root.mayWrap = operands.some((words) => WRAPPED_WORDS.test(words));
  root.wrapsCommand =
    operands.some((words) => WRAPPED_PROGRAM.test(words)) || (root.mayWrap && root.commands.length === 0);
  const listsInherited =
    library === "cobra" ? /^Global Flags:/m.test(text) : /^(argparse|click|clap)$/.test(`${library}`);
  if (listsInherited) root.accepts = root.flags;
  return root;
}

/** A row, and the part of its synopsis that is still to be read. */
type Call = { row: CallRow; rest: string; guess?: Guess };
/** The command that each row describes, and what follows its name there. */
type Owners = Map<CallRow, { owner: HelpCommand; rest: string }>;

function withoutPath(row: CallRow, path: string[], library: Library | undefined): Call | undefined {
  const isUsage = row.kind === "usage";
  const words = (isUsage ? row.synopsis.replace(/:COMMAND$/, " COMMAND") : row.synopsis).split(" ");
  const isOwn = path.every((name, index) => words[index]?.split("|").includes(name));
  // Only yargs and oclif repeat the path in a list of commands. In others, `remote` may have a subcommand `remote`.
  if (!isUsage && library && library !== "yargs" && library !== "oclif") return { row, rest: row.synopsis };
  if (isOwn) return { row, rest: words.slice(path.length).join(" ") };
  return isUsage ? undefined : { row, rest: row.synopsis };
}

/**
 * Adds the subcommands that the rows name. A word is one if it starts a row in a list of commands, or if other usage
 * lines have different words in the same position.
 */
function addCommands(parent: HelpCommand, calls: Call[], owners: Owners, root: HelpCommand): void {
  const isTop = parent === root;
  const read = calls.map(({ row, rest, guess }) => {
    owners.set(row, { owner: parent, rest });
    const text = row.kind === "usage" ? rest.replace(/^(\[(-[^\]]*|options)\] )+/i, "") : rest;
    const written = NAMES.exec(text)?.[0] ?? "";
    const names = written.split(/[|,() *]+/).map((name) => name.replace(/:$/, ""));
    const choices = isTop
      ? CHOICES.exec(text)
          ?.slice(1)
          .join("")
          .split(/[|, ]+/)
      : undefined;
    return { row, guess, written, names: names.filter(Boolean), choices, rest: text.slice(written.length).trim() };
  });
  // sade, kong and the like list `remote drop` in one row, and bracket every operand, so a second bare word is nested.
  const isListed = ({ row }: Call): boolean => row.kind !== "usage" && (isTop || (!!root.answersHelp && !root.library));
  const named = read.filter((call) => call.written && (isListed(call) || !COMMAND_PLACEHOLDER.test(call.written)));
  const hasSiblings = new Set(named.map(({ names }) => names[0])).size > 1;
  const below = new Map<HelpCommand, Call[]>();
  for (const call of named.toSorted((a, b) => Number(isListed(b)) - Number(isListed(a)))) {
    const known = subcommandOf(parent, call.names[0] ?? "");
    if (!known && !isListed(call) && !hasSiblings) continue;
    const names = parent.library ? call.names : call.names.toSorted((a, b) => b.length - a.length);
    const command = known ?? commandNamed([...names, ...aliasesIn(call.row.description)]);
    if (!known) parent.commands.push(command);
    if (!known && isTop && call.guess) command.guess = call.guess;
    if (!call.guess) delete command.guess;
    command.isDefault ||= call.written.endsWith("*") || call.row.description.includes("[default]");
    below.set(command, [...(below.get(command) ?? []), call]);
  }
  for (const name of read.flatMap(({ choices = [] }) => choices))
    if (!subcommandOf(parent, name)) parent.commands.push(commandNamed([name]));
  for (const [command, rest] of below) addCommands(command, rest, owners, root);
}

function addFlags(root: HelpCommand, rows: HelpRow[], owners: Owners): void {
  const add = ({ flags }: HelpCommand, flag: Flag): void => {
    const known = flags.find((other) => isSameFlag(other, flag));
    if (known) known.choices ??= flag.choices;
    else flags.push(flag);
  };
  for (const row of rows.filter((one) => one.kind === "flag")) {
    // As in "Options for add:".
    const words = /options|flags/i.test(row.heading) && !root.library ? row.heading.toLowerCase().split(/[^\w-]+/) : [];
    const named = words
      .flatMap((word) => subcommandOf(root, word) ?? [])
      .filter(({ guess }) => !guess || guess.isLikely);
    const flag = withAnnotations({ ...row.flag, description: row.description }, root.library === "click");
    for (const owner of named.length > 0 ? named : [(row.under && owners.get(row.under)?.owner) ?? root])
      add(owner, flag);
  }
  if (root.library) return;
  // A flag in the one list of options belongs to the subcommands whose synopses name it.
  const listed = root.flags;
  const mentions = [...owners].flatMap(([{ synopsis }, { owner }]) =>
    flagsInSynopsis(synopsis, listed).map((mentioned) => {
      const flag = listed.find((one) => isSameFlag(one, mentioned)) ?? mentioned;
      flag.choices ??= mentioned.choices;
      return { owner, flag };
    }),
  );
  const global = mentions.filter(({ owner }) => owner === root).map(({ flag }) => flag);
  root.flags = listed.filter((flag) => global.includes(flag) || !mentions.some((one) => one.flag === flag));
  for (const { owner, flag } of mentions)
    if (owner === root || !global.some((one) => isSameFlag(one, flag))) add(owner, flag);
}

/**
 * Reads each subcommand's operands from its parent's page, since it may have no page of its own. A row with only its
 * name says nothing about them.
 */
function addOperands(root: HelpCommand, owners: Owners): void {
  const usages = new Map<HelpCommand, string[]>();
  for (const [{ kind }, { owner, rest }] of owners)
    if (owner !== root && (rest || kind === "usage")) usages.set(owner, [...(usages.get(owner) ?? []), rest]);
  for (const [owner, lines] of usages) owner.operands = operandsOf(lines, [...owner.flags, ...root.flags], []);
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
