import { shellQuote } from "../../system/text/quoting.ts";
import type { Recording } from "../execute/recording.ts";
import type { Action, RunAction, Script } from "../script/script.ts";
import type { Slip } from "./derive.ts";
import type { Example } from "./examples.ts";
import type { Fault } from "./harm.ts";

/** A slip, and what it did once it has been tried. */
export type Tried = { slip: Slip; example: Example; recording?: Recording; fault?: Fault };

export function checkIsWhole(path: string): RunAction {
  return { kind: "run", command: `test -s ${shellQuote(path)}` };
}

/** All that a slip's test does and asserts. It never asserts the wording of the program's messages. */
export function scriptOf({ slip, fault, example }: Tried): Script {
  const { prepare, run, isWrong, kind } = slip;
  const timeout = fault?.harm === "hang" ? Math.ceil(example.timeout / 5000) * 5000 : undefined;
  const asserted: RunAction = { ...run, timeout, expect: { ending: isWrong ? "refusal" : "clean" } };
  const [first = asserted, ...rest]: Action[] = [...prepare, asserted];
  const checks = checksOf(slip, fault).map((check) => ({ ...check, expect: { exit: 0 } }));
  return [...example.before, { ...first, paragraph: `The slip: ${kind}` }, ...rest, ...checks];
}

/** Further checks that the input was kept or the output written, since a clean ending shows neither. */
function checksOf({ isWrong, output = "" }: Slip, fault: Fault | undefined): RunAction[] {
  if (fault?.lost) return [{ ...checkIsWhole(fault.lost), comment: "The input is still there" }];
  const command = `test $? -ne 0 || test -e ${shellQuote(output)}`;
  return fault?.harm === "no-output" && !isWrong
    ? [{ kind: "run", command, comment: "It failed, or wrote its output" }]
    : [];
}

/** Of slips with one cause, the simplest: that with the fewest steps, and then the shortest command. */
export function shortestOf(all: Tried[]): Tried | undefined {
  const stepsOf = ({ slip, example }: Tried): number =>
    slip.prepare.length + example.before.filter(({ kind }) => kind === "run").length;
  return all.toSorted((a, b) => stepsOf(a) - stepsOf(b) || a.slip.run.command.length - b.slip.run.command.length)[0];
}
