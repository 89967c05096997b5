import { spawn } from "node:child_process";
import type { Readable, Writable } from "node:stream";
import { setTimeout as sleep } from "node:timers/promises";
import type { Access, Confinement } from "./confinement.ts";
import type { Env } from "./environment.ts";
import { newOwnerTag, reap } from "./reap.ts";

/** How to start a process: its command, folder and environment, and what it may reach. */
export type Launch = { argv: string[]; folder: string; env: Env; confinement: Confinement; access: Access };

/** How a process ended, or why it never started. */
export type Exit = { code: number | null; signal: string | null; startError?: string };

/** A running process. When it ends, by itself or by `kill`, every process that it started is killed too. */
export type Child = {
  stdin: Writable;
  stdout: Readable;
  stderr: Readable;
  exited: Promise<Exit>;
  kill(): void;
};

/** Starts a confined process. This folder starts processes, talks to them, and cleans up after them. */
export function startChild({ argv, folder, env, confinement, access }: Launch): Child {
  const tag = newOwnerTag();
  const [file = "", ...args] = confinement.wrap(argv, access, folder);
  const child = spawn(file, args, { cwd: folder, env: { ...env, [tag]: "1" }, detached: true });
  // A process may end without reading its input. `exited` reports how it ended.
  child.stdin.on("error", () => undefined);

  let hasEnded = false;
  const kill = (): void => {
    if (!hasEnded && child.pid !== undefined) reap(tag, [child.pid]);
  };
  const closed = new Promise((resolve) => child.once("close", resolve));
  const exited = new Promise<Exit>((resolve) => {
    child.once("error", (error) => resolve({ code: null, signal: null, startError: error.message }));
    child.once("exit", async (code, signal) => {
      // Bubblewrap kills its process namespace when it exits, unless a signal ended it before it had set that up.
      if (!confinement.isOn || signal) kill();
      hasEnded = true;
      // The wait is limited because a descendant that escaped being killed could hold the pipes open for ever.
      await Promise.race([closed, sleep(2000, undefined, { ref: false })]);
      resolve({ code, signal });
    });
  });
  return { stdin: child.stdin, stdout: child.stdout, stderr: child.stderr, exited, kill };
}

/** How a process ended, with the end of its output. */
export type ProcessResult = Exit & { timedOut: boolean; output: string };

const KEPT_OUTPUT = 20_000;

/** Runs a process to its end, with nothing on stdin. `output` is the last `kept` characters of both streams. */
export async function runToEnd(
  launch: Launch,
  timeout: number,
  signal?: AbortSignal,
  kept = KEPT_OUTPUT,
): Promise<ProcessResult> {
  signal?.throwIfAborted();
  const child = startChild(launch);
  child.stdin.end();
  let output = "";
  for (const stream of [child.stdout, child.stderr]) {
    stream.setEncoding("utf8").on("data", (text: string) => {
      output += text;
      if (output.length > 2 * kept) output = output.slice(-kept);
    });
  }
  return { ...(await waitWithin(child, timeout, signal)), output: output.slice(-kept) };
}

/** Waits for a child, and kills it at the timeout or when `signal` aborts. */
export async function waitWithin(
  child: Child,
  timeout: number,
  signal?: AbortSignal,
): Promise<Exit & { timedOut: boolean }> {
  let timedOut = false;
  const timer = setTimeout(() => {
    timedOut = true;
    child.kill();
  }, timeout);
  signal?.addEventListener("abort", child.kill);
  const exit = await child.exited;
  clearTimeout(timer);
  signal?.removeEventListener("abort", child.kill);
  signal?.throwIfAborted();
  return { ...exit, timedOut };
}

/** How a process ended, as a phrase to follow its name: "timed out", "exited with 1". */
export function describeExit({ code, signal, startError, timedOut }: Exit & { timedOut?: boolean }): string {
  if (startError) return `could not start (${startError})`;
  if (timedOut) return "timed out";
  return signal ? `was killed by ${signal}` : `exited with ${code}`;
}
