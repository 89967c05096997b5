import { isCall, type Mention } from "../../project/mentions/mention.ts";
import { groupBy } from "../../system/group-by.ts";
import { isChoiceAnywhere, isListedAnywhere } from "./owners.ts";
import { matchOf, type Roots, type Suspect } from "./suspects.ts";

/** A mention that has a stale word, and the command that the word belongs to there. */
export type LoneMention = { mention: Mention; command: string };

/** The places where the docs name a stale word without the program's name. `stale` are the calls that use it. */
export function standingAlone(stale: Suspect[], mentions: Mention[], roots: Roots): LoneMention[] {
  const [first] = stale as [Suspect];
  const { word, kind, command } = first;
  if (word.length < 3) return [];
  if (kind === "flag") return loneFlags(stale, mentions, roots);
  // Some parsers show their subcommands as the choices of the first operand.
  const isCommand = kind === "command" || (kind === "choice" && !first.flag);
  return isCommand ? loneCommands(first, mentions, roots).map((mention) => ({ mention, command })) : [];
}

/** If another command still has the flag, the flag belongs to the last command that the page showed above it. */
function loneFlags(stale: Suspect[], mentions: Mention[], roots: Roots): LoneMention[] {
  const [{ word, command }] = stale as [Suspect];
  const lone = mentions.filter((one) => !isCall(one) && one.form !== "tail" && one.args[0]?.value === word);
  if (!isListedAnywhere(word, roots)) return lone.map((mention) => ({ mention, command }));
  return lone.flatMap((mention) => {
    const call = mentions.filter(isCall).findLast(({ doc, line }) => doc === mention.doc && line <= mention.line);
    const above = call && [call.program, ...matchOf(call, roots).path].join(" ");
    return above && stale.some((one) => one.command === above) ? [{ mention, command: above }] : [];
  });
}

/**
 * A plain word such as `list` may also be a config key or a value. So it counts among other subcommands, or where the
 * docs call it a command, and by itself only if neither the docs nor the help give it a second meaning.
 */
function loneCommands({ word, match }: Suspect, mentions: Mention[], roots: Roots): Mention[] {
  const wordsOf = ({ args }: Mention): string[] => args.map(({ value }) => value);
  const hasParent = (one: Mention): boolean =>
    match.path.length > 0 && [...match.path, word].every((value, at) => wordsOf(one)[at] === value);
  const lone = mentions.filter((one) => !isCall(one) && !wordsOf(one)[0]?.startsWith("-"));
  if (isListedAnywhere(word, roots)) return lone.filter(hasParent);

  const placed = groupBy(lone, ({ group }) => group).flatMap((group) => {
    const others = group.map((one) => wordsOf(one)[0] ?? "").filter((other) => other !== word);
    // `lead` is how many more of its neighbours are subcommands than are something else.
    const lead = 2 * others.filter((other) => isListedAnywhere(other, roots)).length - others.length;
    return group.filter((one) => wordsOf(one)[0] === word).map((one) => ({ one, lead }));
  });
  const isNamed = ({ form }: Mention): boolean => form === "name" || form === "tail";
  const hasSecondMeaning = isChoiceAnywhere(word, roots) || placed.some(({ one, lead }) => lead < -1 && !isNamed(one));
  const meant = placed.filter(({ one, lead }) => isNamed(one) || lead > 0 || (lead === 0 && !hasSecondMeaning));
  return [...meant.map(({ one }) => one), ...lone.filter(hasParent)];
}
