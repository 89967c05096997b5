import { plainText } from "./output-match.ts";

/** `screen` is raw output in a terminal: it is recorded, and the transcript gets the final screen in its place. */
export type EntryKind = "comment" | "command" | "stdout" | "stderr" | "screen" | "final-screen" | "exit";

type Entry = { at: number; kind: EntryKind; text: string };

export const SCREEN = { cols: 100, rows: 30 };

const PREFIXES = { comment: "# ", command: "$ ", stdout: "  ", "final-screen": "  ", stderr: "! ", exit: "? " };

/** Seconds that a recording holds each command and result, so that a person can follow a test that took 20 ms. */
const READING_PAUSE = 0.6;

/** All that happened in one test, in order. */
export class Log {
  readonly #start = performance.now();
  readonly #entries: Entry[] = [];

  add(kind: EntryKind, text: string): void {
    this.#entries.push({ at: (performance.now() - this.#start) / 1000, kind, text });
  }

  /** Returns a function that forgets whatever is added from now on. */
  checkpoint(): () => void {
    const { length } = this.#entries;
    return () => void this.#entries.splice(length);
  }

  transcript({ colour = false } = {}): string {
    const lines: { prefix: string; text: string }[] = [];
    const unfinished = new Map<EntryKind, { text: string }>();
    for (const { kind, text } of this.#entries) {
      if (kind === "screen") continue;
      const isStream = kind === "stdout" || kind === "stderr";
      if (!isStream) unfinished.clear();
      for (const piece of text.match(/[^\n]*\n|[^\n]+/g) ?? []) {
        const line = unfinished.get(kind) ?? lines[lines.push({ prefix: PREFIXES[kind], text: "" }) - 1];
        if (!line) continue;
        line.text += piece.replace(/\r?\n$/, "");
        if (isStream && !piece.endsWith("\n")) unfinished.set(kind, line);
        else unfinished.delete(kind);
      }
    }
    return lines.map(({ prefix, text }) => `${prefix}${colour ? text : plainText(text)}\n`).join("");
  }

  /** The test as an asciicast, version 2. */
  recording(title: string): string {
    let paused = 0;
    const events = this.#entries.flatMap(({ at, kind, text }) => {
      const shown = onScreen(kind, text);
      const event = [Number((at + paused).toFixed(3)), "o", shown];
      if (kind === "command" || kind === "exit") paused += READING_PAUSE;
      return shown ? [event] : [];
    });
    const header = { version: 2, width: SCREEN.cols, height: SCREEN.rows, title };
    return [header, ...events].map((line) => `${JSON.stringify(line)}\n`).join("");
  }
}

function onScreen(kind: EntryKind, text: string): string {
  const lines = (content: string): string => content.replace(/\r?\n/g, "\r\n");
  switch (kind) {
    case "comment":
      return lines(`\x1b[2m${text.replace(/^/gm, "# ")}\x1b[0m\n`);
    case "command":
      return lines(`\x1b[1;32m$\x1b[0m \x1b[1m${text}\x1b[0m\n`);
    case "exit":
      return text === "0" ? "" : lines(`\x1b[31m[exit ${text}]\x1b[0m\n`);
    case "final-screen":
      return "";
    case "screen":
      return text;
    default:
      return lines(text);
  }
}
