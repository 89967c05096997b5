import type { JSX } from "preact";
import type { OutputChange } from "../../../proof/output-change.ts";
import { differingLines } from "../../../system/text/differing-lines.ts";
import { printedText } from "../printed-text.ts";

/** Commands, with what each printed before a fix and prints after it. */
export function OutputTable({ changes, caption }: { changes: OutputChange[]; caption?: string }): JSX.Element {
  // A cell is narrow, so it has only the lines that changed.
  const cells = ({ before, after }: OutputChange): string[] => {
    const differing = differingLines(printedText(before), printedText(after));
    const sides =
      differing.flat().length > 0 ? differing.map((lines) => lines.join("\n")) : [before, after].map(printedText);
    return sides.map((side) => side.replace(/^ +/gm, "") || "–");
  };
  return (
    <table class="outputs">
      {caption && <caption>{caption}</caption>}
      <thead>
        <tr>
          <th>Command</th>
          <th>Before</th>
          <th>After</th>
        </tr>
      </thead>
      <tbody>
        {changes.map((change) => (
          <tr key={change.command}>
            {[change.command, ...cells(change)].map((cell, index) => (
              <td key={index}>{cell}</td>
            ))}
          </tr>
        ))}
      </tbody>
    </table>
  );
}
