import { withoutControls } from "../../system/text/controls.ts";
import { type Found, guessCalls, inLines } from "./in-code.ts";
import type { Mention } from "./mention.ts";
import { namesOnPurpose } from "./on-purpose.ts";
import { mayCall, type ProgramNames } from "./read-calls.ts";

type Printed = { command: string; ranProgram?: boolean; stdout: string; stderr: string };

/** How a message sets a command apart: in quotes of any kind, or behind a word that tells the reader to run it. */
const QUOTED = /(?<![\w`'"])(?:`([^`]+)`|'([^']+)'|"([^"]+)"|[‘“]([^’”]+)[’”])(?!\w)/g;
const ADVISED =
  /\b(?:run|try|use|see|with|hint|next):? +(?:\$ )?([\w-]+(?: (?!(?:to|for|or|and|first|instead)\b)[\w=<>-]+)+)/gi;

/** The commands that a program shows in its help, or suggests in a message. */
export function inPrinted(text: string, names: ProgramNames, isHelp: boolean): Found[] {
  const lines = text.split("\n");
  if (!mayCall(text, names)) return [];
  const suggested = lines.flatMap((line, index) =>
    [QUOTED, ADVISED].flatMap((pattern) =>
      [...(namesOnPurpose(line.replace(/unknown|invalid|did you mean/gi, "")) ? [] : line.matchAll(pattern))].flatMap(
        (match) => {
          const command = match.slice(1).join("");
          const form = pattern === QUOTED || /^(run|try)\b/i.test(match[0]) ? "inline" : "guess";
          return guessCalls(command, names).map((call): Found => ({ ...call, line: index + 1, text: command, form }));
        },
      ),
    ),
  );
  // In a message, only an indented line or one with a prompt is set apart as a command.
  const apart = lines.map((line) => (isHelp || /^(\s|\$ )/.test(line) ? line : ""));
  return [...suggested, ...inLines(apart, 1, names).map((found) => ({ ...found, group: "page" }))];
}

/** The commands that the programs suggested while the test in `file` ran. Their own arguments, echoed, are none. */
export function suggestedBy(file: string, steps: Printed[], names: ProgramNames): Mention[] {
  const typed = steps.map(({ command }) => command.replace(/["']/g, "")).join("\n");
  return steps
    .filter(({ ranProgram }) => ranProgram)
    .flatMap(({ stdout, stderr }) => inPrinted(withoutControls(`${stdout}\n${stderr}`), names, false))
    .filter(({ args }) => !typed.includes(args.map(({ value }) => value).join(" ")))
    .map((found) => ({ ...found, doc: file, inTest: file, group: found.group && file }));
}
