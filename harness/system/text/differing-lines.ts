/** Two texts without the lines that they share at the start and at the end. */
export function differingLines(before: string, after: string): [before: string[], after: string[]] {
  const [old, fresh] = [before.split("\n"), after.split("\n")];
  const shortest = Math.min(old.length, fresh.length);
  let [start, end] = [0, 0];
  while (start < shortest && old[start] === fresh[start]) start++;
  while (start + end < shortest && old.at(-1 - end) === fresh.at(-1 - end)) end++;
  return [old.slice(start, old.length - end), fresh.slice(start, fresh.length - end)];
}
