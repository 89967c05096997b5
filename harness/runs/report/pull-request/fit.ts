/** One item of a section: a `line` of a list, and its `full` text if it has more to say. */
export type Entry = { line: string; full?: string };

/** A part of the text. Where space is short, those of the least `weight` give way first. */
export type Section = { title: string; lead?: string; weight: number; entries: Entry[] };

/** How many of a section's entries are in full, and how many are there at all. */
type Extent = { section: Section; full: number; listed: number };

/** No list is cut below this while another can still be. */
const FEWEST_LISTED = 5;
const MOST_IN_FULL = 200;

/**
 * The sections in at most `maxBytes`. The least important goes first: its entries are folded to a line each, from the
 * last, and then its list is cut. The most important section is cut only when nothing else is left to fold.
 */
export function fitSections(sections: Section[], maxBytes: number): string {
  const extents = sections
    .filter(({ entries }) => entries.length > 0)
    .map(
      (section): Extent => ({
        section,
        full: Math.min(section.entries.length, MOST_IN_FULL),
        listed: section.entries.length,
      }),
    );
  const text = (): string => extents.map(render).join("\n\n");
  const byWeight = extents.toSorted((a, b) => a.section.weight - b.section.weight);
  const steps = [
    ...byWeight.flatMap((extent) => [[extent, "full", 0] as const, [extent, "listed", FEWEST_LISTED] as const]),
    ...byWeight.map((extent) => [extent, "listed", 0] as const),
  ];
  for (const [extent, part, least] of steps)
    while (extent[part] > least && Buffer.byteLength(text()) > maxBytes)
      extent[part] = Math.max(least, extent[part] - Math.ceil(extent[part] / 20));
  return text();
}

function render({ section: { title, lead, entries }, full, listed }: Extent): string {
  const shown = entries
    .slice(0, listed)
    .map((entry, index) => (index < full && entry.full ? `\n${entry.full}\n` : `- ${entry.line}`));
  const more = entries.length > listed ? `… and ${entries.length - listed} more, in the report.` : "";
  const body = shown.map((one, index) => (shown[index + 1]?.startsWith("\n") ? one.trimEnd() : one)).join("\n");
  return [`## ${title}`, lead, body.trim(), more].filter(Boolean).join("\n\n");
}
