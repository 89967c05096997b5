import { type CallMention, isCall, type Mention } from "../../project/mentions/mention.ts";
import { groupBy } from "../../system/group-by.ts";
import { type HelpCommand, subcommandOf } from "../coverage/parse-help.ts";
import { matchOf, type Roots } from "./suspects.ts";

/** One command of a program, with the words that lead to it. */
type Node = { program: string; path: string[]; command: HelpCommand };

/**
 * Finds the command that a flag or subcommand belongs to, when the docs name it alone and it could be any tool's. If
 * most of the others in its list or sentence belong to one command, so does it. A flag in a sentence with exactly one
 * call belongs to that call.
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
    // Nearly every program has `--help`, `--version` and one-letter flags, so those do not show whose list it is.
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

/** The mentions, less each lone word whose sentence shows a call of some other tool. */
export function withoutOthers(mentions: Mention[], roots: Roots): Mention[] {
  const isForeign = ({ form, args: [verb] }: Mention): boolean =>
    form === "tail" && ![...roots.values()].some((root) => subcommandOf(root, verb?.value ?? ""));
  const foreign = new Set(mentions.filter(isForeign).map(({ group }) => group));
  return mentions.filter(({ form, group }) => (form !== "name" && form !== "word") || !foreign.has(group));
}

/** Whether the help of any command of any program has this flag or subcommand. */
export function isListedAnywhere(word: string, roots: Roots): boolean {
  return isListedIn(nodesOf(roots), word);
}

/** Whether the help offers this word as the value of some flag or operand. */
export function isChoiceAnywhere(word: string, roots: Roots): boolean {
  return nodesOf(roots).some(({ command: { flags, operands } }) =>
    [...flags, operands].some((one) => one?.choices?.includes(word)),
  );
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
