import type { ComponentChildren, JSX } from "preact";
import { useState } from "preact/hooks";
import type { ReviewState } from "./review.ts";

/** Text to paste elsewhere, with a button that copies it. */
export function CopyableText({ text, label }: { text: string; label: string }): JSX.Element {
  const [copied, setCopied] = useState("");
  const copy = (): void =>
    void navigator.clipboard?.writeText(text).then(
      () => setCopied(text),
      // If the browser refuses, the button still says "Copy" and the text can be selected by hand.
      () => undefined,
    );
  return (
    <div class="copyable">
      <code>{text}</code>
      <button type="button" aria-label={`Copy ${label}`} onClick={copy}>
        {copied === text ? "Copied" : "Copy"}
      </button>
    </div>
  );
}

export function DropSwitch({
  tasks,
  title,
  review,
}: {
  tasks: string[];
  title: string;
  review: ReviewState;
}): JSX.Element {
  const isDropped = review.isDropped(tasks);
  const side = (name: string, isChosen: boolean): JSX.Element => (
    <button
      type="button"
      class={name === "Keep" ? "good" : "bad"}
      data-key={isChosen ? undefined : "d"}
      aria-pressed={isChosen}
      aria-label={`${name} ${title}`}
      onClick={() => isChosen || review.toggle(tasks)}
    >
      {name}
    </button>
  );
  return (
    <span class="drop">
      {side("Keep", !isDropped)}
      {side("Drop", isDropped)}
    </span>
  );
}

export function Section({
  title,
  note,
  children,
}: {
  title: string;
  note?: ComponentChildren;
  children: ComponentChildren;
}): JSX.Element {
  return (
    <section class="section">
      <div class="section-head">
        <h2>{title}</h2>
        {note && <span class="quiet">{note}</span>}
      </div>
      {children}
    </section>
  );
}

/** How many rows each list shows, by its name, so that it is as long again when the reader comes back to it. */
const lengths = new Map<string, number>();

/** Builds only the first rows of a long list, until more are asked for. */
export function ExpandableList<T>({
  name,
  items,
  first,
  children,
}: {
  name: string;
  items: T[];
  first: number;
  children(item: T, index: number): JSX.Element;
}): JSX.Element {
  const [shown, setShown] = useState(lengths.get(name) ?? first);
  lengths.set(name, shown);
  const left = items.length - shown;
  return (
    <ul class="card rows">
      {items.slice(0, shown).map(children)}
      {left > 0 && (
        <li class="more">
          <button type="button" onClick={() => setShown(shown + 200)}>
            Show {Math.min(left, 200)} more{left > 200 ? ` of ${left}` : ""}
          </button>
        </li>
      )}
    </ul>
  );
}

/** One line of untrusted text. Backticks become `<code>`; no other Markdown is read. */
export function Line({ text }: { text: string }): JSX.Element {
  return (
    <>{text.split(/`([^`]+)`/).map((part, index) => (index % 2 === 1 ? <code key={index}>{part}</code> : part))}</>
  );
}
