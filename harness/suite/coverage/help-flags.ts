import { choicesInDescription, choicesInPlaceholder } from "./help-choices.ts";

/** A flag in a help text. `name` is its long form. */
export type Flag = {
  name: string;
  spellings: string[];
  value: "none" | "optional" | "required";
  description: string;
  /** The only values that it takes, if the help lists them. */
  choices?: string[];
};

const SPELLING = /^(--\[no-?\][a-z][\w-]*|--?[a-z\d?#@](?:[\w-]|\.(?=\w))*)(?:\.\.\.)?/i;
const VALUE =
  /^(\[=[^\]]*\]|=\S*[^\s,]|\s*<[^>]*>\S*?(?=,? |$)| ?\[[^\]]*\]+(?:\.\.\.)?| [{(]\S*[})]| #\d| [A-Z][A-Z\d_]*(?![a-z]| [a-z])(?:[^\s,]|,(?=\S))*| [a-z"'][^\s,]*(?= {2}|$|, -))/;
/** Typer and rich-click give the value a column of its own, which is read as the start of the description. */
const VALUE_COLUMN = /^(?:[A-Z][A-Z\d_ ]*?(?:\.\.\.)?|\[\S+\|\S+\])(?: \[[^\]]*\])?(?= {2}|$)/;
/** Some of rich-click's themes put the value after the description. */
const VALUE_IN_BRACKETS = /\[([A-Z]+(\.\.\.)?|\S+\|\S+)\](?= \(|$)/;
const SEPARATOR = /^(\s*[,|/]\s*|\s+or\s+|\s+)(?=--?[a-z?[])/i;

/** Reads a row such as `-t, --tag <name>  Add a tag`. Returns undefined for a sentence that starts with a flag. */
export function readFlagRow(row: string): Flag | undefined {
  const spellings: string[] = [];
  let value: Flag["value"] = "none";
  let choices: Flag["choices"];
  let rest = row;
  for (let found = SPELLING.exec(rest); found; found = SPELLING.exec(rest)) {
    spellings.push(found[1] ?? "");
    rest = rest.slice(found[0].length);
    for (let word = VALUE.exec(rest); word; word = VALUE.exec(rest)) {
      // Typer shows `<bool>` in the column of values for a flag that takes none.
      if (value === "none" && !/^ {2,}<bool>$/.test(word[0])) value = /^ ?\[/.test(word[0]) ? "optional" : "required";
      choices ??= choicesInPlaceholder(word[0]);
      rest = rest.slice(word[0].length);
    }
    const separator = SEPARATOR.exec(rest);
    if (!separator) break;
    rest = rest.slice(separator[0].length);
  }
  const isSentence = /^([.,;)]( |$)| [a-z]+ )/.test(rest) && spellings.length === 1 && !rest.includes("  ");
  return spellings.length === 0 || isSentence ? undefined : { ...flagOf(spellings, value, rest.trim()), choices };
}

/** The flags in a synopsis, such as `notes add [-t|--tag TAG] [-qv] <text>`. */
export function flagsInSynopsis(synopsis: string, listed: Flag[]): Flag[] {
  const mentions = synopsis.matchAll(
    /(?<=^|[\s[(|])((?:-\w(?: ?\| ?|, ?)(?=--))?--?(?:\[no-\])?[a-z][\w-]*)(=| <| [A-Z]| [a-z]+\]| #| [{(]\w)?/gi,
  );
  return [...mentions].flatMap(({ 1: words = "", 2: after = "", index }) => {
    const isListed = listed.some(({ spellings }) => spellings.includes(words));
    if (!isListed && isBundle(words)) return [...words.slice(1)].map((letter) => flagOf([`-${letter}`], "none"));
    const [placeholder = ""] = synopsis.slice(index + words.length + 1).split(" ");
    const choices = after ? choicesInPlaceholder(placeholder) : undefined;
    return [{ ...flagOf(words.split(/[|, ]+/), after ? "optional" : "none"), choices }];
  });
}

/** Adds what libraries say only in the description: `[string]`, `[aliases: colour]`, a list of choices. */
export function withAnnotations(flag: Flag, isClick: boolean): Flag {
  const aliases = aliasesIn(flag.description).map((alias) => alias.replace(/^(?!-)/, alias.length > 1 ? "--" : "-"));
  const found = flag.value === "none" ? VALUE_COLUMN.exec(flag.description)?.[0] : undefined;
  // In other help, one word in capitals may be the whole description.
  const column = isClick
    ? (found ?? VALUE_IN_BRACKETS.exec(flag.description)?.[0])
    : found !== flag.description && found;
  const choices = flag.choices ?? choicesInPlaceholder(column || "") ?? choicesInDescription(flag.description);
  const isTyped = column || (isClick && choices) || /\[(string|number|array|choices:.*)\]/.test(flag.description);
  // Typer shows a flag that is counted, as in `-vv`, like one that takes a number.
  const mayCount = isClick && flag.description.includes("[default: 0]");
  const value = mayCount ? "optional" : isTyped ? "required" : flag.value;
  return { ...flag, spellings: [...flag.spellings, ...aliases], value, choices };
}

export function aliasesIn(description: string): string[] {
  const lists = description.matchAll(/[[(](?:short )?alias(?:es)?: ([^\])]+)/g);
  return [...lists].flatMap(([, list = ""]) => list.trim().split(/[,\s]+/));
}

export function isSameFlag(a: Flag, b: Flag): boolean {
  return a.spellings.includes(b.name) || b.spellings.includes(a.name) || withOneDash(a.name) === withOneDash(b.name);
}

/** Go's `flag` package treats `--name` and `-name` as one flag, and help that is partly hand-written has both. */
export function withOneDash(spelling: string): string {
  return spelling.replace(/^--/, "-");
}

function flagOf(written: string[], value: Flag["value"], description = ""): Flag {
  const spellings = written.flatMap((one) =>
    one.includes("[") ? [one.replace(/\[.*\]/, ""), one.replace(/[[\]]/g, "")] : [one],
  );
  const [longest = ""] = spellings.toSorted((a, b) => b.length - a.length);
  return { name: spellings.find((one) => /^--.{3}/.test(one)) ?? longest, spellings, value, description };
}

/** Tells `-abc` and `-fhpvV` from a word after one dash, such as `-json`. */
function isBundle(word: string): boolean {
  const letters = [...word.slice(1)];
  if (!/^-[a-z\d]{2,}$/i.test(word) || new Set(letters).size < letters.length) return false;
  const vowels = letters.filter((letter) => "aeiouy".includes(letter)).length;
  return vowels * 4 < letters.length || letters.join() === letters.toSorted().join();
}
