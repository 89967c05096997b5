/** How each library lists the only values of a flag or an operand in its description. */
const DESCRIBED = {
  clap: /\[possible values: ([^\]]+)\]/,
  commanderAndYargs: /[[(]choices: ((?:"[^"]*"|[\d.-]+)(?:,\s*(?:"[^"]*"|[\d.-]+))*)/,
  oclif: /<options: ([^>]+)>/,
};

/** The values in a placeholder such as `{a,b}`, `[a|b]`, `<a|b>` or Typer's `KIND:{a|b}`. */
export function choicesInPlaceholder(placeholder: string): string[] | undefined {
  const bare = placeholder.trim().replace(/^(\[?[A-Z_]+\]?:|\[?=)|\.\.\.$/g, "");
  const list = /^[[<({]*([\w.+-]+(?: ?\| ?[\w.+-]+)+)[\]>)}]*$|^\[?\{([\w.+-]+(?:,[\w.+-]+)+)\}/.exec(bare);
  const choices = (list?.[1] ?? list?.[2])?.split(/ ?[|,] ?/);
  // Neither is a complete list of choices: `FILE|-` names two kinds of value, and `a|b|...` allows more.
  return choices?.some((choice) => /^(-|\.\.)/.test(choice)) ? undefined : choices;
}

export function choicesInDescription(description: string): string[] | undefined {
  // clap's long help gives each value a line: `- json: For programs`.
  const bullets = description.split("Possible values:")[1]?.matchAll(/ - ([\w.+-]+)(?=:| - | \[|$)/g);
  const bulleted = [...(bullets ?? [])].map(([, choice = ""]) => choice);
  if (bulleted.length > 0) return bulleted;
  const list = Object.values(DESCRIBED)
    .map((pattern) => pattern.exec(description)?.[1])
    .find(Boolean);
  return list?.split(/[,|]/).map((choice) => choice.trim().replace(/^"|"$/g, ""));
}
