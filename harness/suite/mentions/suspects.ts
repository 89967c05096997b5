import { type CallMention, isCall, type Mention } from "../../project/mentions/mention.ts";
import { groupBy } from "../../system/group-by.ts";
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
  // Docs that show the refusal mean it.
  if (STANDS_FOR_ANY.test(word) || (hasWord(shown, word) && /error|unknown|invalid|\$\?/i.test(shown))) return false;
  if (kind === "flag") return true;
  if (kind === "lacking") return form === "whole" && !isPartial && !shown && !args.some(({ dynamic }) => dynamic);
  if (kind === "surplus") return form !== "guess" && !isPartial && !args.some(({ value }) => value === "--");
  if (kind === "choice") return /^[a-z\d][a-z\d._-]*$/.test(word);
  return form !== "guess" || isAmongCalls || !!isPartial || args.some(({ value }) => /^--?[a-z]/.test(value));
}

/** A program with a default subcommand may still call a first word unknown. Only its answer can tell. */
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

/** What a finding is about. All suspects of a program that have the same are one finding. */
export function subjectOf({ kind, word, match }: Suspect): string {
  return kind === "surplus" || kind === "lacking" ? [...match.path, "arguments"].join(" ") : word;
}

/** One command of a program, with the words that lead to it. */
type Node = { program: string; path: string[]; command: HelpCommand };

/**
 * A flag or subcommand that stands alone may be any tool's. Its neighbours decide: if most of those in a list or a sentence belong to one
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
  const ofTails = mentions.flatMap((tail) => {
    const node =
      tail.form === "tail" &&
      nodes.find(({ path, command }) => path.length === 1 && command.spellings.includes(wordOf(tail)));
    return node ? [{ ...tail, program: node.program }] : [];
  });
  const calls = new Map(
    groupBy([...mentions.filter(isCall), ...ofTails], ({ group }) => group).map((all) => [all[0]?.group, all]),
  );
  const ownerOf = (list: Mention[]): Omit<Node, "command"> | undefined => {
    const [call, ...others] = list[0]?.form === "name" ? (calls.get(list[0].group) ?? []) : [];
    const match = call && others.length === 0 && roots.has(call.program) ? matchOf(call, roots) : undefined;
    if (call && match && !match.command.wrapsCommand && match.unknown.length === 0)
      return { program: call.program, path: match.path };
    // Every program has `--help` and some letters, so they say nothing of whose list it is.
    const telling = list.filter((term) => !/^(-.|-*help|-*version)$/.test(wordOf(term)));
    if (2 * telling.filter(isListed).length <= telling.length) return undefined;
    const scored = nodes.map((node) => ({ node, known: telling.filter((term) => knows(node, term)).length }));
    return scored.sort((a, b) => b.known - a.known).find(({ known }) => known >= 2)?.node;
  };
  const alone = mentions.filter((one) => one.form === "term" || (one.form === "name" && wordOf(one).startsWith("--")));
  const ofLists = groupBy(alone, (one) => `${one.group} ${wordOf(one).startsWith("-")}`).flatMap((list) => {
    const strangers = list.filter((term) => !isListed(term));
    const owner = strangers.length > 0 ? ownerOf(list) : undefined;
    return owner ? strangers.map((term) => asCall(term, owner)) : [];
  });
  return [...ofTails, ...ofLists];
}

/** The mentions, less each flag whose sentence shows a call of some other tool. */
export function withoutOthers(mentions: Mention[], roots: Roots): Mention[] {
  const isForeign = ({ form, args: [verb] }: Mention): boolean =>
    form === "tail" && ![...roots.values()].some((root) => subcommandOf(root, verb?.value ?? ""));
  const foreign = new Set(mentions.filter(isForeign).map(({ group }) => group));
  return mentions.filter(({ form, group }) => form !== "name" || !foreign.has(group));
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
