import { withoutControls } from "../../system/text/controls.ts";
import { type Found, inLines, inQuotes } from "./in-code.ts";
import type { Mention } from "./mention.ts";
import { mayCall, type ProgramNames } from "./read-calls.ts";

type Printed = { command: string; ranProgram?: boolean; stdout: string; stderr: string };

/** The commands that a program shows in its help, or suggests in a message. */
export function inPrinted(text: string, names: ProgramNames, isHelp: boolean): Found[] {
  // What a program says of a wrong command does not make its advice wrong.
  const lines = mayCall(text, names) ? text.replace(/unknown|invalid|did you mean/gi, "").split("\n") : [];
  // In a message, only an indented line or one with a prompt is set apart as a command.
  const apart = lines.map((line) => (isHelp || /^(\s|\$ )/.test(line) ? line : ""));
  return [...inQuotes(lines, 1, names), ...inLines(apart, 1, names).map((found) => ({ ...found, group: "page" }))];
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
