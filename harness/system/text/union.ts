import { applyHunks, endOf, hunksBetween, isSameHunk, linesOf, overlap } from "./hunks.ts";

type Section = { heading: string; lines: string[] };

/** Merges two versions of a changelog. Where they meet, it has the entries of both, each under its own heading. */
export function mergeAsUnion(base: string, ours: string, theirs: string): string {
  const merged = hunksBetween(base, ours);
  for (const hunk of hunksBetween(base, theirs)) {
    const met = merged.filter((other) => overlap(other, hunk)).sort((a, b) => a.start - b.start);
    const start = Math.min(hunk.start, ...met.map((other) => other.start));
    const removed = linesOf(base).slice(start, Math.max(...[hunk, ...met].map(endOf)));
    for (const other of met) merged.splice(merged.indexOf(other), 1);
    merged.push(
      met.length === 0
        ? hunk
        : {
            start,
            removed,
            added: joinEntries(
              met.flatMap(({ added }) => added),
              hunk.added,
            ),
          },
    );
  }
  return applyHunks(base, merged);
}

/** Merges two versions that clash only where both add lines, by adding both. Returns nothing if they clash otherwise. */
export function mergeAdditions(base: string, ours: string, theirs: string): string | undefined {
  const merged = hunksBetween(base, ours);
  for (const hunk of hunksBetween(base, theirs)) {
    const met = merged.find((other) => overlap(other, hunk));
    if (met && isSameHunk(met, hunk)) continue;
    if (met && met.removed.length + hunk.removed.length > 0) return undefined;
    if (met) met.added.push(...hunk.added);
    else merged.push(hunk);
  }
  return applyHunks(base, merged);
}

function joinEntries(ours: string[], theirs: string[]): string[] {
  const sections = sectionsOf(ours);
  let previous: Section | undefined;
  for (const section of sectionsOf(theirs)) {
    const same = sections.find(({ heading }) => heading === section.heading);
    const last = sections.at(-1)?.lines ?? [];
    const gap = previous?.lines.at(-1) ?? "x";
    if (same) same.lines = joinLines(same.lines, section.lines);
    else {
      if (isBlank(gap) && !isBlank(last.at(-1) ?? "")) last.push(gap);
      sections.push(section);
    }
    previous = section;
  }
  return sections.flatMap(({ heading, lines }) => (heading ? [heading, ...lines] : lines));
}

function joinLines(ours: string[], theirs: string[]): string[] {
  const end = ours.findLastIndex((line) => !isBlank(line)) + 1;
  if (end === 0) return theirs.some((line) => !isBlank(line)) ? theirs : ours;
  // What both start with, such as an underlined heading, is kept once.
  const shared = theirs.findIndex((line, index) => line !== ours[index] && !isBlank(line));
  const fresh = shared < 0 ? [] : theirs.slice(shared, theirs.findLastIndex((line) => !isBlank(line)) + 1);
  return ours.toSpliced(end, 0, ...fresh.filter((line) => !/^[-*+] /.test(line) || !ours.includes(line)));
}

/** The first section has no heading. */
function sectionsOf(lines: string[]): Section[] {
  const sections: Section[] = [{ heading: "", lines: [] }];
  for (const line of lines.map((one) => (one.endsWith("\n") ? one : `${one}\n`))) {
    if (/^#+ /.test(line)) sections.push({ heading: line, lines: [] });
    else sections.at(-1)?.lines.push(line);
  }
  return sections;
}

function isBlank(line: string): boolean {
  return line.trim() === "";
}
