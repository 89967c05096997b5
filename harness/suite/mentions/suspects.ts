import { type CallMention, isCall, type Mention } from "../../project/mentions/mention.ts";
import { COMMAND_PLACEHOLDER } from "../coverage/help-rows.ts";
import { type CallMatch, matchCall, type UnknownWord } from "../coverage/match-call.ts";
import { type HelpCommand, subcommandOf } from "../coverage/parse-help.ts";
import { hasWord } from "../judge/evidence.ts";

/** A word of a mention that the help does not allow. */
export type Suspect = UnknownWord & { mention: CallMention; match: CallMatch };
/** The help of each program, by each of its names. A program whose help cannot be read has none. */
export type Roots = Map<string, HelpCommand>;

/** Words that stand for any word, as in `notes <command> --option`. */
const STANDS_FOR_ANY = /^-{0,2}((my|your|some|any|other)[-_].*|foo|bar|baz|x{3,}|xyz|flags?|options?|opts?|args?)\d?$/;

/** With no help to go by, each flag is put to the program. */
const NO_HELP: HelpCommand = { name: "", spellings: [], flags: [], commands: [], takesOperands: true, isUnread: true };

export function matchOf({ program, args }: Pick<CallMention, "program" | "args">, roots: Roots): CallMatch {
  return matchCall({ ...(roots.get(program) ?? NO_HELP), name: program }, args);
}

/** What the help does not allow in these mentions. With `forced`, those words are suspects wherever they are used. */
export function suspectsIn(mentions: Mention[], roots: Roots, forced: string[] = []): Suspect[] {
  const matched = mentions.filter(isCall).map((mention) => ({ mention, match: matchOf(mention, roots) }));
  const soundGroups = new Set(matched.flatMap(({ mention, match }) => (match.used.length > 0 && mention.group) || []));
  return matched.flatMap(({ mention, match }) => {
    const isAmongCalls = soundGroups.has(mention.group ?? "");
    const doubted = match.unknown.filter((unknown) => isDoubtful(unknown, mention, isAmongCalls));
    const more = forcedIn(mention, match, forced).filter(({ at }) => !match.unknown.some((one) => one.at === at));
    return [...doubted, ...more, ...firstOperand(mention, match, roots)].map((unknown) => ({
      ...unknown,
      mention,
      match,
    }));
  });
}

function isDoubtful({ kind, word }: UnknownWord, mention: CallMention, isAmongCalls: boolean): boolean {
  const { form, isPartial, shown = "", args } = mention;
  // A placeholder is not a real word, and docs that show the error for a word use the wrong word on purpose.
  if (STANDS_FOR_ANY.test(word) || (hasWord(shown, word) && /error|unknown|invalid|\$\?/i.test(shown))) return false;
  if (kind === "flag") return true;
  if (kind === "lacking") return form === "whole" && !isPartial && !shown && !args.some(({ dynamic }) => dynamic);
  if (kind === "surplus") return form !== "guess" && !isPartial && !args.some(({ value }) => value === "--");
  if (kind === "choice") return /^[a-z\d][a-z\d._-]*$/.test(word);
  return form !== "guess" || isAmongCalls || !!isPartial || args.some(({ value }) => /^--?[a-z]/.test(value));
}

/**
 * Suspects a first word that is no listed subcommand. It may be an operand, such as for a default subcommand, or the
 * program may refuse it. Only running the program can tell.
 */
function firstOperand(
  { program, form, args: [first] }: CallMention,
  { unknown }: CallMatch,
  roots: Roots,
): UnknownWord[] {
  const [root, word = ""] = [roots.get(program), first?.value];
  const isName =
    form !== "guess" &&
    /^[a-z][a-z-]+$/.test(word) &&
    word !== "help" &&
    !STANDS_FOR_ANY.test(word) &&
    !COMMAND_PLACEHOLDER.test(word);
  const isOpen = root && root.commands.length > 1 && !subcommandOf(root, word) && !unknown.some(({ at }) => at === 0);
  return isName && isOpen ? [{ kind: "command", command: program, word, at: 0, isUnread: true }] : [];
}

function forcedIn({ program, args }: CallMention, { path, used }: CallMatch, forced: string[]): UnknownWord[] {
  return args.flatMap(({ value }, at): UnknownWord[] => {
    const word = value.startsWith("-") ? value.replace(/=.*/s, "") : value;
    if (!forced.includes(word) || !used.some(({ spellings }) => spellings.includes(word))) return [];
    return [{ kind: word.startsWith("-") ? "flag" : "command", command: [program, ...path].join(" "), word, at }];
  });
}

/** What a finding is about. A program's suspects with the same subject make one finding. */
export function subjectOf({ kind, word, match }: Suspect): string {
  return kind === "surplus" || kind === "lacking" ? [...match.path, "arguments"].join(" ") : word;
}
