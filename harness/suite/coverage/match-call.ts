import type { Word } from "../../project/tutorial/shell/shell-facts.ts";
import { type Flag, isSameFlag, withOneDash } from "./help-flags.ts";
import { COMMAND_PLACEHOLDER } from "./help-rows.ts";
import { type HelpCommand, subcommandOf } from "./parse-help.ts";

/** A word that the help does not have, and the command that it follows, as in `notes sync` and `--force`. */
export type UnknownWord = {
  /** `choice` is a value outside a closed list, `surplus` an operand too many, and `lacking` too few of them. */
  kind: "command" | "flag" | "choice" | "surplus" | "lacking";
  command: string;
  /** Empty for `lacking`. */
  word: string;
  /** The word's index in the arguments, or their number for `lacking`. */
  at: number;
  /** The name of the flag whose value is a wrong `choice`. */
  flag?: string;
  /** The flag may belong to a command whose help was not read. */
  isUnread?: boolean;
};
/** What one call uses of the help, and what it uses that the help lacks. */
export type CallMatch = {
  used: (HelpCommand | Flag)[];
  unknown: UnknownWord[];
  /** The names of the subcommands that the call reaches. `command` is the last of them, or the program. */
  path: string[];
  command: HelpCommand;
  /** How many required operands are missing, or 0 if the help does not tell. */
  lacks: number;
  /** The help of `command` was not read. */
  isUnread: boolean;
};

/** An argument, and its index. */
type Operand = Word & { at: number };

const FLAG = /^(--?[a-z?][^\s=]*|-\d[a-z]*)(=.*)?$/is;
const ALWAYS_KNOWN = /^(--?help|-h|--version)$/;
/** Callers put this word where a doc has a placeholder. */
const PLACEHOLDER = "VALUE";

/** Reads a call's arguments as the program would, as far as its help tells. */
export function matchCall(root: HelpCommand, args: Word[]): CallMatch {
  const chain = [root];
  const used: CallMatch["used"] = [];
  const unknown: UnknownWord[] = [];
  const unmatched: UnknownWord[] = [];
  const commandName = (): string => chain.map(({ name }) => name).join(" ");
  let current = root;
  let operands: Operand[] = [];
  /** Set once the remaining words may be those of a wrapped command. */
  let isWrapped = false;
  /** Cleared once the words are those of a subcommand that the help lacks. */
  let isCounted = true;
  /** Set once a word that was taken for a flag's value may be an operand. */
  let mayHaveMore = false;
  /** As `mayHaveMore`, for a word that stands before the first operand. */
  let mayHaveOtherFirst = false;
  let asksForHelp = false;

  for (let at = 0; at < args.length; at++) {
    const word = args[at] as Word;
    const { value, dynamic } = word;
    if (value === "--") {
      operands.push(...args.map((one, index) => ({ ...one, at: index })).slice(at + 1));
      break;
    }
    const isUnread = chain.some((one) => one.isUnread);
    const [, spelling, attached] = FLAG.exec(value) ?? [];
    if (spelling) {
      const { flags, missed, hasValue } = flagsIn(spelling, chain);
      const flag = missed ? undefined : flags.at(-1);
      used.push(...flags);
      asksForHelp ||= value === "--help" || flags.some(({ name }) => name === "--help");
      if (missed && !isWrapped && !/^-\d|[$`*]/.test(missed))
        unmatched.push({ kind: "flag", command: commandName(), word: missed, at, ...(isUnread && { isUnread }) });
      const takes = missed ? guessValue(current) : valueTaken(flag, chain, args.slice(at + 2));
      const takesNext = !attached && !hasValue && isValue(args[at + 1]?.value, takes, chain);
      if (takesNext) at++;
      mayHaveMore ||= takesNext && takes === "optional";
      mayHaveOtherFirst ||= mayHaveMore && operands.length === 0;
      const given = takesNext ? args[at] : attached ? { value: attached.slice(1), dynamic } : undefined;
      if (flag && given && !isWrapped && isOutside(given, flag.choices))
        unknown.push({ kind: "choice", command: commandName(), word: given.value, at, flag: flag.name });
      continue;
    }
    // `shift:add` is a command of the topic `shift`, whose help may have to be read first.
    const topics = current.commands.filter(({ name }) => value.startsWith(`${name}:`));
    const named = subcommandOf(current, value) ?? topics.findLast((topic) => topic.isUnread);
    const next = named ?? current.commands.find(({ isDefault }) => isDefault);
    if (next?.name === "help" || (value === "help" && current.commands.length > 0)) {
      asksForHelp = true;
      unmatched.length = 0;
      break;
    }
    if (next) {
      current = next;
      chain.push(next);
      used.push(...topics, next);
      [mayHaveMore, mayHaveOtherFirst] = [false, false];
      if (named && topics.includes(named)) isCounted = false;
      operands = named ? [] : [{ ...word, at }];
    } else if (current.commands.length > 0 && !current.takesOperands && operands.length === 0 && !isPath(word)) {
      const isName = !dynamic && /^[a-z][\w:-]*$/.test(value) && !COMMAND_PLACEHOLDER.test(value);
      if (isName && !isWrapped && !isUnread) unknown.push({ kind: "command", command: commandName(), word: value, at });
      isCounted = false;
      break;
    } else {
      operands.push({ ...word, at });
      isWrapped ||= !!current.wrapsCommand && !/\s/.test(value);
    }
  }

  // Retry the unknown flags against the final command: cobra and yargs accept a subcommand's flag before its name, and
  // a default subcommand is not named at all.
  const last = [...chain, ...current.commands.filter(({ isDefault }) => isDefault)];
  for (const one of unmatched) {
    const { flags, missed } = flagsIn(one.word, last);
    used.push(...flags);
    if (missed && !ALWAYS_KNOWN.test(missed)) unknown.push(one);
  }
  const allowed = isCounted && !asksForHelp ? current.operands : undefined;
  const [first, surplus] = [operands[0], isWrapped ? undefined : operands[allowed?.most ?? Infinity]];
  const lacks = mayHaveMore ? 0 : Math.max(0, (allowed?.least ?? 0) - operands.length);
  const command = commandName();
  if (first && !mayHaveOtherFirst && isOutside(first, allowed?.choices))
    unknown.push({ kind: "choice", command, word: first.value, at: first.at });
  if (surplus) unknown.push({ kind: "surplus", command, word: surplus.value, at: surplus.at });
  if (first && lacks > 0) unknown.push({ kind: "lacking", command, word: "", at: args.length });
  const path = chain.slice(1).map(({ name }) => name);
  return { used: asksForHelp ? [] : used, unknown, path, command: current, lacks, isUnread: !!current.isUnread };
}

/** No subcommand is spelt like a path, so such a word is an operand even where the help shows none. */
function isPath({ value, dynamic }: Word): boolean {
  return !dynamic && /\w[/.]\w/.test(value);
}

/** Whether a closed list of choices lacks a value. Some programs take several values with commas between them. */
function isOutside({ value, dynamic }: Word, choices: string[] | undefined): boolean {
  if (!choices || dynamic || value === PLACEHOLDER || choices.includes(value)) return false;
  return !value.split(",").every((part) => choices.includes(part));
}

/** The flags that one word stands for: several in `-qv`, and one with its value in `-n5`. */
function flagsIn(word: string, chain: HelpCommand[]): { flags: Flag[]; missed?: string; hasValue?: boolean } {
  const whole = findFlag(word, chain);
  if (whole) return { flags: [whole] };
  if (word.startsWith("--")) return { flags: [], missed: word };
  const hasLongWithOneDash = hasOneDashWords(chain);
  const flags: Flag[] = [];
  for (const [index, letter] of [...word.slice(1)].entries()) {
    const flag = findFlag(`-${letter}`, chain);
    if (!flag && flags.length > 0 && !/[a-z]/i.test(letter)) return { flags, hasValue: true };
    if (!flag || (hasLongWithOneDash && !chain[0]?.library && flag.value !== "none" && /^-[a-z]{4}/.test(word)))
      return flags.length === 0 || hasLongWithOneDash ? { flags: [], missed: word } : { flags, missed: `-${letter}` };
    flags.push(flag);
    if (flag.value !== "none") return { flags, hasValue: index < word.length - 2 };
  }
  return { flags };
}

/**
 * Finds a flag, trying the innermost command first. A spelling that the help does not list, such as a prefix or
 * `--no-x`, counts only if the program's library accepts it.
 */
function findFlag(word: string, chain: HelpCommand[]): Flag | undefined {
  const accepts = chain.at(-1)?.accepts;
  const flags = chain
    .toReversed()
    .flatMap((command) => command.flags)
    .filter((flag) => !accepts || accepts.some((one) => isSameFlag(one, flag)));
  const spelt = (spelling: string): Flag | undefined => flags.find(({ spellings }) => spellings.includes(spelling));
  const exact = spelt(word);
  const library = chain[0]?.library;
  if (exact) return exact;
  if (!library && (hasOneDashWords(chain) || !flags.some(({ name }) => name.startsWith("--")))) {
    const either = flags.find(({ spellings }) => spellings.map(withOneDash).includes(withOneDash(word)));
    if (either) return either;
  }
  if (!word.startsWith("--")) return undefined;
  if (library === "argparse") {
    const longer = flags.filter(({ spellings }) => spellings.some((spelling) => spelling.startsWith(word)));
    return longer.length === 1 ? longer[0] : undefined;
  }
  if (library && library !== "yargs") return undefined;
  const negated = spelt(word.replace(/^--no-/, "--"));
  if (negated && negated.value !== "required") return negated;
  if (library === "yargs") return spelt(word.replace(/\..*/, "").replace(/[A-Z]/g, (one) => `-${one.toLowerCase()}`));
  return undefined;
}

function hasOneDashWords(chain: HelpCommand[]): boolean {
  return chain.some(({ flags }) => flags.some(({ name }) => /^-\w\w/.test(name)));
}

/** The word after an unknown flag is taken for its value, unless it may start a wrapped command. */
function guessValue({ wrapsCommand }: HelpCommand): Flag["value"] {
  return wrapsCommand ? "none" : "optional";
}

/**
 * Whether a flag takes a value. yargs and hand-written help need not show that it does, so a word between the flag and
 * a later subcommand is taken for its value.
 */
function valueTaken(flag: Flag | undefined, chain: HelpCommand[], later: Word[]): Flag["value"] | undefined {
  const mayHide = flag?.value === "none" && (chain[0]?.library ?? "yargs") === "yargs";
  const hasCommand = later.some(({ value }) => subcommandOf(chain.at(-1) as HelpCommand, value));
  return mayHide && hasCommand ? "optional" : flag?.value;
}

function isValue(next: string | undefined, takes: Flag["value"] | undefined, chain: HelpCommand[]): boolean {
  if (next === undefined || next === "--" || !takes || takes === "none") return false;
  if (takes === "required") return !findFlag(next.replace(/=.*/s, ""), chain);
  return !next.startsWith("-") && !subcommandOf(chain.at(-1) as HelpCommand, next);
}
