import type { JSX } from "preact";

// biome-ignore lint/suspicious/noControlCharactersInRegex: colour codes start with one
const COLOUR = /\x1b\[[\d;?]*[A-Za-z]/g;

/** A diff or a transcript. Each line is styled by its first character. */
export function Lines({ text }: { text: string }): JSX.Element {
  const lines = text.replace(COLOUR, "").trimEnd().split("\n");
  return (
    <pre>
      {lines.map((line, index) => (
        <span key={index} data-lead={line[0]}>{`${line}\n`}</span>
      ))}
    </pre>
  );
}
