import type { JSX } from "preact";
import type { Printed } from "../../../proof/output-change.ts";
import { parseJson } from "../../../system/text/json.ts";
import { Line } from "./controls.tsx";
import { OutputTable } from "./output-table.tsx";

/** An agent is sent this heading, and below it a row for each command. Each output is a JSON string. */
const TABLE_HEAD = "\ncommand | before | after\n";
const RESULT = String.raw`("(?:[^"\\]|\\.)*")(?: \(exit (\d+)\))?`;
const ROW = new RegExp(`^(.*?) \\| ${RESULT} \\| ${RESULT}$`, "gms");

/** One of mapmend's reasons for an outcome. It is stored as it was worded for the agent, so its table is read back. */
export function Reason({ text, tone }: { text: string; tone: string }): JSX.Element {
  const [words = "", table = ""] = text.split(TABLE_HEAD);
  const printed = (json = "", exit = "0"): Printed => ({
    output: String(parseJson(json) ?? json),
    exitCode: Number(exit),
  });
  const changes = [...table.matchAll(ROW)].map(([, command = "", before, beforeExit, after, afterExit]) => ({
    command,
    before: printed(before, beforeExit),
    after: printed(after, afterExit),
  }));
  return (
    <div class={`callout ${tone}`}>
      <Line text={words} />
      {changes.length > 0 && <OutputTable changes={changes} />}
    </div>
  );
}
