export function count(amount: number, noun: string, plural = `${noun}s`): string {
  return `${amount} ${amount === 1 ? noun : plural}`;
}

/** Joins clauses as in "a, b, and c". */
export function joinClauses(clauses: string[]): string {
  return clauses
    .map((clause, index) => (index > 0 && index === clauses.length - 1 ? `and ${clause}` : clause))
    .join(", ");
}

export function firstLine(text: string): string {
  return text.trim().split("\n", 1)[0] ?? "";
}

export function lastLines(text: string, amount: number): string {
  return text.trimEnd().split("\n").slice(-amount).join("\n");
}

export function shorten(text: string, maxLength: number): string {
  const letters = [...text];
  return letters.length <= maxLength ? text : `${letters.slice(0, maxLength - 1).join("")}…`;
}

/** Shortens long output by cutting its middle: the command is at the start, and its result at the end. */
export function cutMiddle(text: string, maxLength: number, note = ""): string {
  if (text.length <= maxLength) return text;
  const half = Math.floor(maxLength / 2);
  // The cuts fall between words, because masking would not recognise half of a secret.
  const start = text.slice(0, half).replace(/(?<=\s)\S{0,500}$/, "");
  const end = text.slice(-half).replace(/^\S{0,500}(?=\s)/, "");
  return `${start}\n[${text.length - start.length - end.length} characters cut${note}]\n${end}`;
}

/** Whether a line is the mark that `cutMiddle` leaves, with no note. */
export function isCutMark(line: string): boolean {
  return /^\[\d+ characters cut\]$/.test(line);
}
