import { isCrash } from "../../system/text/crash.ts";
import { unmetExpectation } from "../compare/expectation.ts";
import type { Recording } from "../execute/recording.ts";
import type { Script } from "../script/script.ts";
import type { Example, Experiment, RuleFinding, Subject } from "./evidence.ts";
import { RULES, type Rule } from "./rules.ts";

/** An example, with the recordings of the experiments run so far. Each is keyed by its experiment as JSON. */
export type RecordedExample = { example: Example; experiments: Record<string, Recording> };

/** What the judge says of one command, and by which rule. `standIn` says what it was given for the reader's files. */
export type Verdict = RuleFinding & {
  rule: string;
  status: Rule["status"];
  standIn?: { used: string; ran: boolean; supply: Script };
};

/** Thrown to stop a rule that needs an experiment which has not been run yet. `judge` catches it and asks for it. */
class Unrecorded {
  constructor(readonly experiment: Experiment) {}
}

/** The judge. It runs nothing: it gives a verdict, or `asks` for one more experiment and is then called again. */
export function judge(
  { example, experiments }: RecordedExample,
  rules: Rule[] = RULES,
): Verdict | { asks: Experiment } | undefined {
  const { expectation, recording, command, callsProgram } = example;
  const subject: Subject = {
    ...example,
    isMet: unmetExpectation(expectation, recording) === undefined,
    hasCrashed: callsProgram && command.exit === undefined && isCrash(recording, expectation.output),
    now: new Date(example.time),
    run(experiment) {
      const found = experiments[JSON.stringify(experiment)];
      if (!found) throw new Unrecorded(experiment);
      return found;
    },
  };
  try {
    for (const { name, status, finds } of rules) {
      const finding = finds(subject);
      if (finding) return { ...finding, rule: name, status };
    }
    return undefined;
  } catch (error) {
    if (error instanceof Unrecorded) return { asks: error.experiment };
    throw error;
  }
}
