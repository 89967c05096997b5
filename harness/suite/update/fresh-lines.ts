import { diffArrays } from "diff";
import { indentOf } from "../../system/text/indent.ts";
import { nearest } from "../../system/text/nearest.ts";
import { linesNotPrinted } from "../compare/excerpt-match.ts";
import { isWildcardLine, matchesLine } from "../compare/line-patterns.ts";
import { comparableLines } from "../compare/output-match.ts";

/** A line that a command printed. `stable` is the same with `...` for what belongs to that run. */
export type PrintedLine = { text: string; stable: string };

/** The lines of documented output after an update. A number stands for the old line at that index, kept as it is. */
export type FreshLines = (number | string)[];

type Old = { text: string; index: number };

const WILDCARD = /\.{3,}|…/;

/** Changes only the documented lines that are no longer true. An `excerpt` gains no lines, as it never had them all. */
export function freshLines(documented: string[], lines: PrintedLine[], excerpt = false): FreshLines {
  const old = documented.map((text, index) => ({ text, index }));
  const printed = shiftedLike(old, lines);
  if (excerpt) {
    const untrue = linesNotPrinted(
      comparableLines(documented.join("\n")),
      printed.flatMap(({ text }) => plain(text) || []),
    );
    const unshown = printed.filter((line) => !old.some((one) => isTrue(one, line)));
    return old.flatMap(
      (one): FreshLines => (untrue.includes(plain(one.text)) ? replacement(one, unshown) : [one.index]),
    );
  }

  const changes = diffArrays<Old | PrintedLine>(old, printed, {
    comparator: (a, b) => isTrue(a as Old, b as PrintedLine),
  });
  const fresh: FreshLines = [];
  let [stale, added] = [[] as Old[], [] as PrintedLine[]];
  for (const { added: isAdded, removed, count } of changes) {
    if (isAdded) added = printed.splice(0, count);
    else if (removed) stale = old.splice(0, count);
    else {
      const kept = old.splice(0, count).map((one) => laidOut(one, printed.shift() as PrintedLine));
      fresh.push(...freshStretch(stale, added), ...kept);
      [stale, added] = [[], []];
    }
  }
  return [...fresh, ...freshStretch(stale, added)];
}

export function textOf(fresh: FreshLines, documented: string[]): string {
  return fresh.map((one) => (typeof one === "number" ? documented[one] : one)).join("\n");
}

function isTrue({ text }: Old, line: PrintedLine): boolean {
  return (
    !isWildcardLine(text) &&
    (matchesLine(plain(text), plain(line.text)) || matchesLine(plain(line.stable), plain(text)))
  );
}

/**
 * An author may indent all output, or remove the margin that the program prints. The printed lines get the same shift.
 */
function shiftedLike(old: Old[], printed: PrintedLine[]): PrintedLine[] {
  const marginOf = (lines: { text: string }[]): number =>
    Math.min(...lines.flatMap(({ text }) => (text.trim() && !isWildcardLine(text) ? indentOf(text) : [])));
  const known = printed.filter((line) => line.text && old.some((one) => isTrue(one, line)));
  const shift = Math.max(-marginOf(printed), marginOf(old) - marginOf(known.length > 0 ? known : printed));
  if (!Number.isFinite(shift)) return printed;
  const padding = old.find(({ text }) => text.trim())?.text.slice(0, Math.max(shift, 0)) ?? "";
  const shifted = (text: string): string => text && padding + text.slice(Math.max(-shift, 0));
  return printed.map(({ text, stable }) => ({ text: shifted(text), stable: shifted(stable) }));
}

/**
 * A line that still matches, with its spacing brought up to date. A test ignores white space, but to a reader it is the
 * meaning of YAML and the columns of a table.
 */
function laidOut({ text, index }: Old, line: PrintedLine): number | string {
  const isLiteral = plain(text) === plain(line.text) && line.text === line.stable && !/\S.*\t/.test(line.text);
  const fresh = isLiteral ? line.text : indentedLike(line, text);
  return fresh === text.trimEnd() ? index : fresh;
}

function freshStretch(stale: Old[], added: PrintedLine[]): FreshLines {
  if (stale.some(({ text }) => isWildcardLine(text))) {
    // Lines that a `...` hides stay hidden. If the stretch's first or last line resembles no printed line, it becomes
    // the first or last printed one.
    const shown = added.filter(({ text }) => text.trim());
    const atEnd = (position: number): PrintedLine | undefined =>
      position === 0 ? shown[0] : position === stale.length - 1 ? shown.at(-1) : undefined;
    return stale.flatMap(
      (one, position): FreshLines =>
        isWildcardLine(one.text) || !one.text.trim() ? [one.index] : replacement(one, added, atEnd(position)),
    );
  }
  return added.map((line, position) => {
    const former =
      stale.length === added.length ? stale[position] : nearest(plain(line.text), stale, ({ text }) => plain(text));
    return former && line.text.trim() ? reworded(former.text, line) : line.stable;
  });
}

function replacement({ text }: Old, candidates: PrintedLine[], otherwise?: PrintedLine): string[] {
  const line = nearest(plain(text), candidates, (one) => plain(one.text)) ?? otherwise;
  return line ? [reworded(text, line)] : [];
}

/** The new line, with the old one's wildcards. */
function reworded(old: string, line: PrintedLine): string {
  const [before = [], after = []] = [old, line.stable].map((text) => text.trim().match(/\.{3,}|…|\w+|\s+|./gu) ?? []);
  const parts: string[] = [];
  let wildcard: string | undefined;
  for (const { added, removed, value } of diffArrays(before, after)) {
    if (removed) wildcard = value.find((token) => WILDCARD.test(token));
    else parts.push(added && wildcard ? wildcard : value.join(""));
    if (!removed) wildcard = undefined;
  }
  return indentedLike(line, parts.join(""));
}

function indentedLike({ text }: PrintedLine, words: string): string {
  return text.slice(0, indentOf(text)) + words.trim();
}

function plain(line: string): string {
  return comparableLines(line)[0] ?? "";
}
