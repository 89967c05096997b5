import { escapeRegExp } from "../../system/text/quoting.ts";
import { printedText } from "../compare/output-match.ts";
import type { Edit } from "../execute/alteration.ts";
import { asksForHelp } from "../judge/readings.ts";
import { givenTo, type Observed, type Plant } from "./faults.ts";
import { changingValues } from "./stable.ts";

/**
 * A change that does a user no harm, and that a test must survive. `word` is the user's or host's name that it changes.
 */
export type HarmlessChange = { text: string; word?: string; plant: Plant };

/** The harmless changes that would show in what a test sees. */
export function harmlessChanges(test: Observed): HarmlessChange[] {
  const [steps = []] = test.steps;
  const seen = steps.flatMap((step) => [printedText(step), ...(step.written ?? []).map(({ text }) => text)]).join("\n");
  const change = (text: string, edits: Edit[], at?: number[]): HarmlessChange => ({
    text,
    plant: { test, how: "either", alteration: { steps: at, edits } },
  });
  const values = changingValues(givenTo(test)).flatMap(({ name, pattern, other }) => {
    const found = new RegExp(pattern, "mu").exec(seen)?.[0];
    const word = name === "user" || name === "host" ? found : undefined;
    return found === undefined ? [] : { ...change(`another ${name}`, [{ pattern, replacement: other }]), word };
  });
  const helps = steps.flatMap((step, index) => (step.ranProgram && asksForHelp(step.command) ? index : []));
  const quoted = (test.citations ?? []).join(" ").replace(/\s+/g, " ");
  // A description is what follows a gap in a row of the help.
  const descriptions = helps
    .flatMap((index) => (steps[index] ? printedText(steps[index]) : "").match(/(?<=\S {2,})\p{L}\S* [^\n]+/gu) ?? [])
    .filter((text) => !quoted.includes(text.replace(/\s+/g, " ").trim()));
  const pattern = descriptions.map((text) => escapeRegExp(text)).join("|");
  return [
    ...values,
    ...(pattern
      ? [change("reworded help", [{ pattern: `(?<= {2})(?:${pattern})`, replacement: "says it otherwise" }], helps)]
      : []),
  ];
}
