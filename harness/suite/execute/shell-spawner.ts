import { type ChildProcessByStdio, spawn } from "node:child_process";
import { constants, mkdtempSync, openSync, rmSync } from "node:fs";
import { Socket } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Readable, Writable } from "node:stream";
import { codeOf } from "../../system/errors.ts";
import { examplesBash } from "../../system/process/bash.ts";
import { type Env, pickEnv } from "../../system/process/environment.ts";
import { isOwnerTag } from "../../system/process/reap.ts";
import { shellQuote } from "../../system/text/quoting.ts";

/** A named pipe, open for reading and writing, so that it does not end when another process closes it. */
export type Pipe = { path: string; socket: Socket; close(): void };

/** A bash that reads its commands from `input`. */
export type SpawnedShell = {
  /** The id of its process group. */
  group: number;
  /** The shell starts each message on descriptor 9 with this prefix, and ends it with a NUL. */
  prefix: string;
  input: Pipe;
  onMessage(text: string): void;
  onExit(code: number): void;
};

const PIPES_AT_ONCE = 48;
const KILLED = "137";

let current: ShellSpawner | undefined;

export function shellSpawner(): ShellSpawner {
  current ??= new ShellSpawner();
  return current;
}

/**
 * A bash that starts the tests' shells and makes their pipes. Node takes longer to fork than most tests take to run.
 */
class ShellSpawner {
  readonly #folder = mkdtempSync(join(tmpdir(), "pipes-"));
  readonly #bash: ChildProcessByStdio<Writable, Readable, null>;
  /** By the key that starts a message: `says` is from a shell, `ends` is its exit, and `asks` answers `#ask`. */
  readonly #listeners = new Map<string, (text: string) => void>();
  readonly #spare: string[] = [];
  #count = 0;

  constructor() {
    const env = pickEnv((name) => isOwnerTag(name) || name === "PATH" || name === "LANG");
    this.#bash = spawn(examplesBash().command, ["--noprofile", "--norc", "-s"], {
      env,
      detached: true,
      stdio: ["pipe", "pipe", "ignore"],
    });
    // A write fails only if bash has ended, which `end` below handles.
    this.#bash.stdin.on("error", () => undefined);
    // Job control gives each shell a process group of its own.
    this.#bash.stdin.write(`set -m; exec 9>&1; trap ${shellQuote(`rm -rf ${shellQuote(this.#folder)}`)} EXIT\n`);
    let rest = "";
    this.#bash.stdout.setEncoding("utf8").on("data", (chunk: string) => {
      const messages = (rest + chunk).split("\0");
      rest = messages.pop() ?? "";
      for (const [, key = "", text = ""] of messages.map((message) => /^(\S+) (.*)$/s.exec(message) ?? []))
        this.#listeners.get(key)?.(text);
    });
    const end = (): void => {
      if (current === this) current = undefined;
      for (const [key, listener] of this.#listeners)
        if (!key.startsWith("says")) listener(key.startsWith("ends") ? KILLED : "");
    };
    this.#bash.once("exit", end).once("error", end);
    for (const handle of [this.#bash, this.#bash.stdin as Socket, this.#bash.stdout as Socket]) handle.unref();
  }

  /** Opens a named pipe. `direction` is "in" for a shell's input, and "out" for its output. */
  async pipe(direction: "in" | "out"): Promise<Pipe> {
    while (this.#spare.length === 0) {
      const paths = Array.from({ length: PIPES_AT_ONCE }, () => join(this.#folder, String(++this.#count)));
      // A test may have emptied the temporary folder.
      const status = await this.#ask(
        `mkdir -p ${shellQuote(this.#folder)} && mkfifo ${paths.map(shellQuote).join(" ")};`,
        "$?",
      );
      if (status !== 0) throw new Error(`mkfifo failed in ${this.#folder}. Tests need it, and bash, on the PATH.`);
      this.#spare.push(...paths);
    }
    const path = this.#spare.pop() ?? "";
    let fd: number;
    try {
      fd = openSync(path, constants.O_RDWR | constants.O_NONBLOCK);
    } catch (error) {
      if (codeOf(error) !== "ENOENT") throw error;
      return this.pipe(direction);
    }
    const socket = new Socket({ fd, readable: direction === "out", writable: true });
    const close = (): void => {
      socket.destroy();
      rmSync(path, { force: true });
    };
    return { path, socket, close };
  }

  async start(folder: string, env: Env): Promise<SpawnedShell> {
    const input = await this.pipe("in");
    const [says, ends] = ["says", "ends"].map((name) => `${name}${++this.#count}`) as [string, string];
    const spawned: SpawnedShell = {
      group: 0,
      prefix: `${says} `,
      input,
      onMessage: () => undefined,
      onExit: () => undefined,
    };
    this.#listeners.set(says, (text) => spawned.onMessage(text));
    this.#listeners.set(ends, (code) => {
      for (const key of [says, ends]) this.#listeners.delete(key);
      spawned.onExit(Number(code));
    });
    const variables = Object.entries(env).map(([name, value]) => shellQuote(`${name}=${value}`));
    const steps = [
      // The subshell must survive to report the shell's exit code, even if a test signals the whole process group.
      "set +m; trap : HUP INT QUIT TERM",
      `cd ${shellQuote(folder)}; unset OLDPWD; export SHLVL=0 ${variables.join(" ")}`,
      `${shellQuote(examplesBash().command)} --noprofile --norc -s <${shellQuote(input.path)} >/dev/null`,
      `printf '${ends} %s\\0' $?`,
    ];
    spawned.group = await this.#ask(`(${steps.join("; ")}) & disown;`, "$!");
    return spawned;
  }

  /** Runs shell code, and resolves with the number that `answer` then expands to. */
  #ask(code: string, answer: string): Promise<number> {
    const key = `asks${++this.#count}`;
    const keepAlive = setInterval(() => undefined, 60_000);
    this.#bash.stdin.write(`${code} printf '${key} %s\\0' ${answer}\n`);
    return new Promise<string>((resolve) => this.#listeners.set(key, resolve)).then((text) => {
      this.#listeners.delete(key);
      clearInterval(keepAlive);
      if (!text) throw new Error("The bash that starts the tests' shells has ended.");
      return Number(text);
    });
  }
}
