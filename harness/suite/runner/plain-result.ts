import { cutMiddle } from "../../system/text/wording.ts";
import { comparesOutput, unmetExpectation } from "../compare/expectation.ts";
import type { Execution } from "../execute/execute.ts";
import { Log } from "../execute/log.ts";
import { stepsOf } from "../execute/step.ts";
import type { PlainTest } from "../script/script.ts";
import { actionsOf, describeMarks } from "../testkit/notes.ts";
import { describeError, type TestRun, testRunOf } from "./result.ts";

/** A plain test's result, from what its commands did: in a run of that test, or in the trial that made it. */
export function plainResult({ script, ...marks }: PlainTest, { performed, error }: Execution, file = ""): TestRun {
  const unmet = performed.map(({ action, recording }) => unmetExpectation(action.expect ?? {}, recording));
  const failing = marks.needs ? -1 : unmet.findIndex(Boolean);
  const reached = failing < 0 ? performed : performed.slice(0, failing + 1);
  const log = Log.from(
    describeMarks(marks),
    reached.flatMap((one) => one.log),
  );
  const expectations = reached.flatMap(({ action }) => action.expect ?? []);
  const last = failing < 0 ? -1 : script.indexOf(reached[failing]?.action as PlainTest["script"][number]);
  const notes = {
    ...marks,
    file,
    durationMs: reached.reduce((sum, { recording }) => sum + recording.durationMs, 0),
    assertions: expectations.flatMap(({ exit, ending, output, without }) =>
      [exit ?? ending ?? [], output ?? [], without ?? []].flat(),
    ).length,
    isCompared: expectations.some(comparesOutput),
    steps: stepsOf(reached.map(({ recording }) => recording)),
    actions: marks.needs ? [] : actionsOf(last < 0 ? script : script.slice(0, last + 1)),
    transcript: log.transcript({ colour: true }),
    recording: log.recording(marks.name),
  };
  const message = error ?? (unmet[failing] && `${unmet[failing]}\n\nTranscript:\n${cutMiddle(log.transcript(), 6000)}`);
  return testRunOf(notes, message ? "failed" : "passed", message && describeError({ message }));
}
