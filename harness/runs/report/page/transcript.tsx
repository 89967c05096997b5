import Anser from "anser";
import type { JSX } from "preact";

const KINDS: Record<string, string> = { "#": "comment", $: "command", "!": "stderr", "?": "exit" };

/** A transcript, with each line's prefix in a gutter and the program's own colours. */
export function Transcript({ text }: { text: string }): JSX.Element {
  return (
    <pre class="transcript">
      {text
        .trimEnd()
        .split("\n")
        .map((line, index) => {
          const hasPrefix = /^[#$!? ] /.test(line);
          return (
            <div key={index} class={line === "? 0" ? "comment" : KINDS[line[0] ?? ""]}>
              <span class="gutter">{hasPrefix ? line.slice(0, 2) : "  "}</span>
              <span>{coloured(hasPrefix ? line.slice(2) : line)}</span>
            </div>
          );
        })}
    </pre>
  );
}

function coloured(text: string): JSX.Element[] {
  return Anser.ansiToJson(text, { use_classes: true, remove_empty: true }).map(
    ({ content, fg, decorations }, index) => (
      <span
        key={index}
        class={[fg?.replace("bright-", ""), ...decorations.map((name) => `ansi-${name}`)].filter(Boolean).join(" ")}
      >
        {content}
      </span>
    ),
  );
}
