import { type CallMention, isCall, type Mention } from "../../project/mentions/mention.ts";
import { groupBy } from "../../system/group-by.ts";
import { type CallMatch, matchCall, type UnknownWord } from "../coverage/match-call.ts";
import type { HelpCommand } from "../coverage/parse-help.ts";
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
    return [...doubted, ...more].map((unknown) => ({ ...unknown, mention, match }));
  });
}

function isDoubtful({ kind, word }: UnknownWord, mention: CallMention, isAmongCalls: boolean): boolean {
  const { form, isPartial, shown = "", args } = mention;
  // Docs that show the refusal mean it.
  if (STANDS_FOR_ANY.test(word) || (hasWord(shown, word) && /error|unknown|invalid|\$\?/i.test(shown))) return false;
  if (kind === "flag") return true;
  if (kind === "lacking") return form === "whole" && !isPartial && !shown && !args.some(({ dynamic }) => dynamic);
  if (kind === "surplus") return form !== "guess" && !isPartial;
  if (kind === "choice") return /^[a-z\d][a-z\d._-]*$/.test(word);
  return form !== "guess" || isAmongCalls || !!isPartial || args.some(({ value }) => /^--?[a-z]/.test(value));
}

function forcedIn({ program, args }: CallMention, { path, used }: CallMatch, forced: string[]): UnknownWord[] {
  return args.flatMap(({ value }, at): UnknownWord[] => {
    const word = value.startsWith("-") ? value.replace(/=.*/s, "") : value;
    if (!forced.includes(word) || !used.some(({ spellings }) => spellings.includes(word))) return [];
    return [{ kind: word.startsWith("-") ? "flag" : "command", command: [program, ...path].join(" "), word, at }];
  });
}

/** What a finding is about. All suspects of a program that have the same are one finding. */
export function subjectOf({ kind, word, match }: Suspect): string {
  return kind === "surplus" || kind === "lacking" ? [...match.path, "arguments"].join(" ") : word;
}

/** One command of a program, with the words that lead to it. */
type Node = { program: string; path: string[]; command: HelpCommand };

/**
 * A flag or subcommand that stands alone may be any tool's. Its neighbours decide: if most terms of a list belong to one
 * command, then so does the rest, and a flag in a sentence belongs to the one call in that sentence.
 */
export function withOwners(mentions: Mention[], roots: Roots): CallMention[] {
  const nodes = nodesOf(roots);
  const wordOf = ({ args }: Mention): string => args[0]?.value ?? "";
  const knows = (node: Node, term: Mention): boolean => {
    const args = [...node.path, wordOf(term)].map((value) => ({ value, dynamic: false }));
    const { used } = matchOf({ program: node.program, args }, roots);
    return used.slice(node.path.length).some(({ spellings }) => spellings.includes(wordOf(term)));
  };
  const isListed = (term: Mention): boolean => isListedIn(nodes, wordOf(term));
  const terms = mentions.filter(({ form }) => form === "term");
  const ofLists = groupBy(terms, (term) => `${term.group} ${wordOf(term).startsWith("-")}`).flatMap((list) => {
    const strangers = list.filter((term) => !isListed(term));
    if (strangers.length === 0 || strangers.length === list.length) return [];
    // Every program has `--help` and some letters, so they say nothing of whose list it is.
    const telling = list.filter((term) => !/^(-.|-*help|-*version)$/.test(wordOf(term)));
    const scored = nodes.map((node) => ({ node, known: telling.filter((term) => knows(node, term)).length }));
    const [best] = scored.sort((a, b) => b.known - a.known);
    const isOwn = best && best.known >= 2 && 2 * telling.filter(isListed).length > telling.length;
    return isOwn ? strangers.map((term) => asCall(term, best.node)) : [];
  });
  const calls = groupBy(mentions.filter(isCall), ({ group }) => group);
  const ofSentences = mentions.flatMap((name) => {
    if (name.form !== "name" || !wordOf(name).startsWith("--") || isListed(name)) return [];
    const [call, other] = calls.find(([one]) => one?.group === name.group) ?? [];
    const match = call && !other ? matchOf(call, roots) : undefined;
    if (!call || !match || match.command.wrapsCommand || match.unknown.length > 0 || !roots.has(call.program))
      return [];
    return [asCall(name, { program: call.program, path: match.path })];
  });
  return [...ofLists, ...ofSentences];
}

/** Whether the help of any command of any program has this flag or subcommand. */
export function isListedAnywhere(word: string, roots: Roots): boolean {
  return isListedIn(nodesOf(roots), word);
}

function isListedIn(nodes: Node[], word: string): boolean {
  const spellings = [word, word.replace(/^--no-/, "--")];
  return nodes.some(({ command: { flags, commands } }) =>
    [...flags, ...commands].some((one) => one.spellings.some((spelling) => spellings.includes(spelling))),
  );
}

function nodesOf(roots: Roots): Node[] {
  const below = (node: Node): Node[] => [
    node,
    ...node.command.commands.flatMap((command) => below({ ...node, path: [...node.path, command.name], command })),
  ];
  return [...roots].flatMap(([program, command]) => below({ program, path: [], command }));
}

function asCall(term: Mention, { program, path }: Omit<Node, "command">): CallMention {
  const args = [...path.map((value) => ({ value, dynamic: false })), ...term.args];
  return { ...term, program, args, isPartial: true };
}
