import type { JSX } from "preact";
import type { OutputChange, Printed } from "../../../proof/output-change.ts";

/** Commands, with what each printed before a fix and prints after it. */
export function OutputTable({ changes, caption }: { changes: OutputChange[]; caption?: string }): JSX.Element {
  const text = ({ output, exitCode }: Printed): string =>
    [output, exitCode && `[exit ${exitCode}]`].filter(Boolean).join("\n");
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
        {changes.map(({ command, before, after }) => (
          <tr key={command}>
            <td>{command}</td>
            <td>{text(before)}</td>
            <td>{text(after)}</td>
          </tr>
        ))}
      </tbody>
    </table>
  );
}
