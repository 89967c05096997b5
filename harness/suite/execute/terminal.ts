import { randomBytes } from "node:crypto";
import { createRequire } from "node:module";
import { setTimeout as sleep } from "node:timers/promises";
import type { IPty } from "@lydell/node-pty";
import type { Terminal as Emulator } from "@xterm/headless";
import { examplesBash } from "../../system/process/bash.ts";
import { sendSignal } from "../../system/process/reap.ts";
import { shellQuote } from "../../system/text/quoting.ts";
import { newEmulator, textFrom } from "../../system/text/screen.ts";
import { type Key, keySequence } from "./keys.ts";
import { type Log, SCREEN } from "./log.ts";
import { MarkedStream } from "./marked-stream.ts";
import { Result } from "./result.ts";

/** Options for `e2e.terminal`. */
export type TerminalOptions = { comment?: string; env?: Record<string, string>; cols?: number; rows?: number };

/** Options for `terminal.waitFor` and `terminal.waitForExit`. */
export type WaitOptions = {
  /** In milliseconds. The default is 30 seconds. */
  timeout?: number;
};

type TerminalLaunch = TerminalOptions & { command: string; folder: string; stateFile: string };

const POLL = 15;

const require = createRequire(import.meta.url);

/** An interactive program in a real pseudo-terminal. */
export class Terminal {
  readonly #log: Log;
  readonly #pty: IPty;
  readonly #emulator: Emulator;
  readonly #result: Result;
  #hasEnded = false;

  /** @internal Use `e2e.terminal`. */
  constructor({ command, folder, stateFile, env, cols = SCREEN.cols, rows = SCREEN.rows }: TerminalLaunch, log: Log) {
    // Loaded late: most tests open no terminal.
    const { spawn }: typeof import("@lydell/node-pty") = require("@lydell/node-pty");
    const mark = `\x1b]mapmend${randomBytes(8).toString("hex")};`;
    // The last output is lost if the terminal closes first. So bash prints the exit code as a mark, and stays alive.
    const script = `trap : INT QUIT; source ${shellQuote(stateFile)} 2>/dev/null; set -o pipefail
      (eval ${shellQuote(command)}); printf '%s%s\\a' ${shellQuote(mark)} $?; trap '' INT QUIT; exec sleep 86400`;

    this.#log = log;
    this.#result = new Result(command, log);
    this.#emulator = newEmulator({ cols, rows });
    this.#pty = spawn(examplesBash().command, ["--noprofile", "--norc", "-c", script], {
      cwd: folder,
      env,
      cols,
      rows,
    });

    const stream = new MarkedStream(mark, "\x07");
    stream.onOutput = (text) => this.#show(text);
    stream.onMark = (code) => this.#emulator.write("", () => this.#end(Number(code)));
    this.#pty.onData((chunk) => stream.push(chunk));
    this.#pty.onExit(({ exitCode, signal }) =>
      this.#emulator.write("", () => this.#end(signal ? 128 + signal : exitCode)),
    );
    // Programs ask where the cursor is, and wait for the answer.
    this.#emulator.onData((reply) => this.#pty.write(reply));
  }

  /** @internal */
  get result(): Result {
    return this.#result;
  }

  /** @internal */
  get pid(): number {
    return this.#pty.pid;
  }

  type(text: string): void {
    this.#pty.write(text.replaceAll("\n", "\r"));
  }

  press(...keys: Key[]): void {
    for (const key of keys) this.#pty.write(keySequence(key, this.#emulator.modes.applicationCursorKeysMode));
  }

  /** The text on the screen now. */
  screen(): string {
    return textFrom(this.#emulator, this.#emulator.buffer.active.baseY);
  }

  /** Waits until the text is on the screen, or has scrolled off it. */
  async waitFor(text: string | RegExp, options: WaitOptions = {}): Promise<void> {
    const isShown = (): boolean => {
      const shown = textFrom(this.#emulator, 0);
      // A prompt's closing space cannot be told from the empty cells after it.
      return typeof text === "string" ? shown.includes(text.trimEnd()) : shown.search(text) >= 0;
    };
    await this.#until(isShown, `${typeof text === "string" ? JSON.stringify(text) : text} to appear`, options);
  }

  /** Waits for the program to end. The result's `stdout` is all that the terminal showed. */
  async waitForExit(options: WaitOptions = {}): Promise<Result> {
    await this.#until(() => this.#hasEnded, "the program to end", options);
    return this.#result;
  }

  /** @internal Types each answer when its prompt appears. Unlike `waitForExit`, it reports a timeout in the result. */
  async answerUntilExit(answers: [prompt: string, answer: string][], timeout: number): Promise<Result> {
    const left = [...answers];
    // Polls are counted, not timed, so that a stall of this process does not use up the program's time.
    for (let answered = "", waited = 0; !this.#hasEnded && waited < timeout; waited += await sleep(POLL, POLL)) {
      const [prompt, answer] = left[0] ?? [];
      const shown = prompt === undefined ? answered : textFrom(this.#emulator, 0);
      // The screen must have changed, or a prompt that is asked twice would get both answers at once.
      if (shown === answered || !shown.replace(/\s+/g, " ").endsWith(prompt?.trim() ?? "")) continue;
      answered = shown;
      left.shift();
      this.type(`${answer}\n`);
    }
    this.#result.timedOut = !this.#hasEnded;
    this.close();
    if (this.#result.timedOut) sendSignal(-this.pid, "SIGKILL");
    return this.#result;
  }

  /** @internal */
  close(): void {
    this.#end(null);
  }

  async #until(isDone: () => boolean, goal: string, { timeout = 30_000 }: WaitOptions): Promise<void> {
    const deadline = Date.now() + timeout;
    while (!isDone()) {
      if (this.#hasEnded || Date.now() > deadline) {
        const cause = this.#hasEnded ? `the program ended with code ${this.#result.exitCode}` : `${timeout} ms passed`;
        throw new Error(`Waited for ${goal}, but ${cause}. The screen shows:\n\n${this.screen()}`);
      }
      await sleep(POLL);
    }
  }

  #show(text: string): void {
    if (this.#hasEnded) return;
    this.#emulator.write(text);
    this.#log.add("screen", text);
  }

  #end(exitCode: number | null): void {
    if (this.#hasEnded) return;
    this.#hasEnded = true;
    this.#result.exitCode = exitCode;
    this.#log.add("final-screen", this.#result.append("stdout", `${textFrom(this.#emulator, 0)}\n`));
    this.#log.add("exit", String(exitCode ?? "still running when the test ended"));
  }
}
