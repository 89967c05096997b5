const TOP = /^\s*[╭┌┏╔+][─━═-]+ *(.*?) *[─━═-]*[╮┐┓╗+]$/;
const BOTTOM = /^\s*[╰└┗╚+][─━═-].*[╯┘┛╝+]$/;
const SIDES = /^\s*[│┃║|](.*)[│┃║|]$/;
/** Some of rich-click's themes draw a line through or below a heading, and no box. */
const RULE = /^(\s*)[─━═]+(?: +(.*?) +[─━═]+)?$/;
const REQUIRED_MARK = /^(\s*)[*#](?= {2})/;
const FLAGS = /^--?[\w?-]+([,/ ]+--?[\w?-]+)*$/;
const ALIASES = /^[a-z][\w-]*(, ?[a-z][\w-]*)*$/;

/** Rewrites the boxes of Typer and rich-click as plain help: each title is a heading, and each row is one line. */
export function withoutBoxes(text: string): string {
  const plain: string[] = [];
  let boxed: string[] | undefined;
  for (const line of text.split("\n").map((one) => one.trimEnd())) {
    const inside = boxed && SIDES.exec(line)?.[1];
    if (inside !== undefined) {
      boxed?.push(inside.replace(REQUIRED_MARK, "$1 ").trimEnd());
      continue;
    }
    const isBottom = boxed && BOTTOM.test(line);
    if (boxed) plain.push(...rowsOf(boxed));
    const title = isBottom ? undefined : TOP.exec(line)?.[1];
    boxed = title === undefined ? undefined : [];
    const rule = RULE.exec(line);
    if (title) plain.push(`${title.replace(/:$/, "")}:`);
    else if (rule?.[2]) plain.push(`${rule[1]}${rule[2]}:`);
    else if (isBottom || boxed) plain.push("");
    else if (!rule) plain.push(/^\s*[*#] {2,}-/.test(line) ? line.replace(REQUIRED_MARK, "$1 ") : line);
  }
  return [...plain, ...rowsOf(boxed ?? [])].join("\n");
}

/** A row starts in the first column or in a column of flags. Any other line continues the cells above it. */
function rowsOf(lines: string[]): string[] {
  const starts = columnStarts(lines);
  if (starts.length < 2) return lines.map((line) => line && ` ${line}`);
  const table = lines.map((line) => starts.map((start, index) => line.slice(start, starts[index + 1]).trim()));
  const holds = (pattern: RegExp, column: number): boolean =>
    table.every((cells) => !cells[column] || pattern.test(cells[column]));
  const isName = starts.map((_, column) => column === 0 || holds(FLAGS, column));
  const rows: string[][] = [];
  for (const cells of table) {
    const last = rows.at(-1);
    if (!last || cells.some((cell, column) => cell && isName[column])) rows.push(cells);
    else for (const [column, cell] of cells.entries()) last[column] = joinWrapped(last[column] ?? "", cell);
  }
  const hasAliases = starts.length > 2 && holds(ALIASES, 0) && holds(ALIASES, 1);
  return rows.map(([name, second, ...rest]) => {
    const cells = hasAliases && second ? [`${name}, ${second}`, ...rest] : [name, second, ...rest];
    return `  ${cells.filter(Boolean).join("  ")}`;
  });
}

/** A column starts after two or more character positions that are blank in every line. */
function columnStarts(lines: string[]): number[] {
  const filled: boolean[] = [];
  for (const line of lines) for (let at = 0; at < line.length; at++) filled[at] ||= line[at] !== " ";
  return filled.flatMap((isFilled, at) => (isFilled && !filled[at - 1] && !filled[at - 2] ? [at] : []));
}

/** A list of choices has no spaces, so the box breaks it in the middle of a word. */
function joinWrapped(start: string, rest: string): string {
  return /^\S*[<[{][^\s>\]}]*\|[^\s>\]}]*$/.test(start) ? start + rest : `${start} ${rest}`.trim();
}
