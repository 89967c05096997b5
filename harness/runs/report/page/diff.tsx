import type { JSX } from "preact";
import { useMemo } from "preact/hooks";
import { readPatch } from "./read-patch.ts";
import type { Token } from "./syntax.ts";

export function Diff({ patch }: { patch: string }): JSX.Element {
  const lines = useMemo(() => readPatch(patch), [patch]);
  return (
    <pre class="diff">
      {lines.map(({ kind, text, numbers, tokens }, index) => (
        <div key={index} class={kind}>
          {numbers && (
            <>
              <span class="number">{numbers[0]}</span>
              <span class="number">{numbers[1]}</span>
              <span class="sign">{text[0]}</span>
            </>
          )}
          <span>{numbers ? (tokens?.map(tokenView) ?? text.slice(1)) : text}</span>
        </div>
      ))}
    </pre>
  );
}

function tokenView({ text, kind, isChanged }: Token, index: number): JSX.Element | string {
  const Tag = isChanged ? "mark" : "span";
  return kind || isChanged ? (
    <Tag key={index} class={kind}>
      {text}
    </Tag>
  ) : (
    text
  );
}
