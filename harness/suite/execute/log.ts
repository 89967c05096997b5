import { plainText } from "../compare/output-match.ts";

/** What a log entry holds. Raw `screen` output goes only to the recording; the transcript gets the `final-screen`. */
export type EntryKind = "comment" | "command" | "stdout" | "stderr" | "screen" | "final-screen" | "exit";

export type LogEntry = { at: number; kind: EntryKind; text: string };

export const SCREEN = { cols: 100, rows: 30 };

const PREFIXES = { comment: "# ", command: "$ ", stdout: "  ", "final-screen": "  ", stderr: "! ", exit: "? " };

/** Seconds that a recording holds each command and result, so that a person can follow a test that took 20 ms. */
const READING_PAUSE = 0.6;

/** How many characters of output are kept. */
const COMMAND_OUTPUT_LIMIT = 128 * 1024;
const TOTAL_OUTPUT_LIMIT = 512 * 1024;
const TAIL = 8 * 1024;

/** All that happened in one test, in order. */
export class Log {
  readonly #start = performance.now();
  readonly #entries: LogEntry[] = [];

  #remaining = TOTAL_OUTPUT_LIMIT;
  #remainingForCommand = COMMAND_OUTPUT_LIMIT;
  /** Output beyond the limits. Its end is still shown, since that is where errors are. */
  #cut: { kind: EntryKind; length: number; tail: string } | undefined;

  /** Makes a log that starts with these comments, followed by entries taken from other logs. */
  static from(comments: string[], entries: LogEntry[]): Log {
    const log = new Log();
    for (const text of comments) log.#entries.push({ at: 0, kind: "comment", text });
    let at = 0;
    for (const [index, entry] of entries.entries()) {
      at += Math.max(0, entry.at - (entries[index - 1] ?? entry).at);
      log.#entries.push({ ...entry, at });
    }
    return log;
  }

  /** Removes the entries so far, and returns them. */
  take(): LogEntry[] {
    this.#markCut();
    this.#remaining = Math.max(this.#remaining, TAIL);
    return this.#entries.splice(0);
  }

  add(kind: EntryKind, text: string): void {
    const isOutput = kind === "stdout" || kind === "stderr" || kind === "screen";
    if (kind === "command") this.#remainingForCommand = COMMAND_OUTPUT_LIMIT;
    if (!isOutput) this.#markCut();
    const remaining = isOutput ? Math.max(0, Math.min(this.#remaining, this.#remainingForCommand)) : Infinity;
    // The cut falls between words, because masking would not recognise half of a secret.
    const kept = text.length <= remaining ? text : text.slice(0, remaining).replace(/\S{0,500}$/, "");
    if (kept || !isOutput) this.#push(kind, kept);
    if (kept.length === text.length) return;
    this.#remainingForCommand = 0;
    const { length = 0, tail = "" } = this.#cut ?? {};
    this.#cut = {
      kind,
      length: length + text.length - kept.length,
      tail: (tail + text.slice(kept.length)).slice(-TAIL),
    };
  }

  #push(kind: EntryKind, text: string): void {
    this.#entries.push({ at: (performance.now() - this.#start) / 1000, kind, text });
    this.#remaining -= text.length;
    this.#remainingForCommand -= text.length;
  }

  #markCut(): void {
    if (!this.#cut) return;
    const { kind, length, tail } = this.#cut;
    const shown = this.#remaining > 0 ? tail.replace(/^\S{0,500}/, "") : "";
    this.#cut = undefined;
    this.#push("comment", `[${length - shown.length} characters of output cut]`);
    this.#push(kind, shown);
  }

  /** Returns a function that removes every entry added after this call. */
  checkpoint(): () => void {
    const { length } = this.#entries;
    const remaining = this.#remaining;
    return () => {
      this.#entries.splice(length);
      this.#remaining = remaining;
    };
  }

  transcript({ colour = false } = {}): string {
    this.#markCut();
    const lines: { prefix: string; text: string }[] = [];
    const unfinished = new Map<EntryKind, { text: string }>();
    for (const { kind, text } of this.#entries) {
      if (kind === "screen") continue;
      const isStream = kind === "stdout" || kind === "stderr";
      if (!isStream) unfinished.clear();
      for (const part of text.match(/[^\n]*\n|[^\n]+/g) ?? []) {
        const line = unfinished.get(kind) ?? lines[lines.push({ prefix: PREFIXES[kind], text: "" }) - 1];
        if (!line) continue;
        line.text += part.replace(/\r?\n$/, "");
        if (isStream && !part.endsWith("\n")) unfinished.set(kind, line);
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
