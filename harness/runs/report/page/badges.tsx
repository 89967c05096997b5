import type { JSX } from "preact";
import type { Mark } from "../../../proof/findings.ts";
import { MARK_LABELS } from "../../../proof/mark-labels.ts";
import type { Need } from "../needs.ts";
import type { BlockState } from "../report-data.ts";
import type { Label } from "../summary.ts";

/** Anything that a badge can show: the state of a task, a block or a test. */
export type State = Label | BlockState | Need | "flaky";

type Tone = "good" | "better" | "bad" | "warn" | "plain";

/** Each state has a sign as well as a colour, for readers who cannot tell the colours apart. */
const LOOKS: Record<State, [sign: string, tone: Tone]> = {
  fixed: ["✓", "good"],
  improved: ["↑", "better"],
  rejected: ["⊘", "bad"],
  blocked: ["!", "warn"],
  failed: ["✕", "bad"],
  "held back": ["!", "warn"],
  "left out": ["!", "warn"],
  pending: ["…", "plain"],
  unchanged: ["=", "plain"],
  fail: ["✕", "bad"],
  flaky: ["~", "warn"],
  "known failure": ["!", "warn"],
  todo: ["?", "warn"],
  pass: ["✓", "good"],
  passing: ["✓", "good"],
  broken: ["✕", "bad"],
  "waiting for input": ["?", "warn"],
  skipped: ["–", "plain"],
  "not in this run": ["–", "plain"],
};

export function signOf(state: State): string {
  return LOOKS[state][0];
}

export function toneOf(state: State): Tone {
  return LOOKS[state][1];
}

export function Badge({ state }: { state: State }): JSX.Element {
  return (
    <span class={`badge ${toneOf(state)}`}>
      <span aria-hidden="true">{signOf(state)}</span> {state}
    </span>
  );
}

export function Marks({ kinds }: { kinds: Mark["kind"][] }): JSX.Element {
  return (
    <>
      {kinds.map((kind) => (
        <span key={kind} class={`tag ${kind === "weak" ? "plain" : "warn"}`}>
          {MARK_LABELS[kind]}
        </span>
      ))}
    </>
  );
}
