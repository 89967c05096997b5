import { builtFile } from "../../install/paths.ts";
import { type Child, describeExit, startChild } from "../../process/child.ts";
import type { Access, Confinement } from "../../process/confinement.ts";
import { pickEnv } from "../../process/environment.ts";
import { type Caller, connect, DisconnectedError } from "../../process/rpc.ts";
import type { Step } from "../../testkit/notes.ts";
import type { KitSettings } from "../../testkit/session.ts";
import { lastLines } from "../../text/wording.ts";
import type { Block, Surroundings } from "../../tutorial/block.ts";
import type { Plan } from "../sync/plan.ts";
import { runnerProtocol, TEST_TIMEOUT } from "./protocol.ts";
import { type TestRun, WHOLE_FILE } from "./result.ts";

type Live = { child: Child; call: Caller<typeof runnerProtocol> };

/** A test that blocks its thread is never timed out by vitest. */
const LONGEST_SILENCE = TEST_TIMEOUT + 30_000;

/** Runs tests in one folder, through a process that it keeps alive and replaces when it dies. */
export class Runner {
  readonly #settings: KitSettings;
  readonly #confinement: Confinement;
  readonly #access: Access;
  #live: Live | undefined;

  constructor(settings: KitSettings, confinement: Confinement, access: Access) {
    this.#settings = settings;
    this.#confinement = confinement;
    this.#access = access;
  }

  /** Runs each file once. `env` is added to what its commands get. */
  async run(files: string[], signal?: AbortSignal, env: KitSettings["env"] = {}): Promise<TestRun[]> {
    if (files.length === 0) return [];
    const finished = new Map<string, TestRun[]>();
    const failure = await this.#runBatch(files, finished, env, signal);
    const missing = files.filter((file) => !finished.has(file));
    if (files.length === 1 && missing.length === 1) {
      return missing.map((file) => ({ file, name: WHOLE_FILE, status: "fail", error: failure, durationMs: 0 }));
    }
    // One file can take the runner down. Run singly, it takes no other with it.
    for (const file of missing) finished.set(file, await this.run([file], signal, env));
    return files.flatMap((file) => finished.get(file) ?? []);
  }

  /** Runs one command as a test would, in a folder of its own. */
  command(command: string, timeout: number, signal?: AbortSignal): Promise<Step> {
    return this.#call(signal, ({ call }) => call("command", { settings: this.#settings, command, timeout }));
  }

  plan(
    blocks: Block[],
    positions: number[],
    programs: Surroundings["programs"],
    signal?: AbortSignal,
  ): Promise<Plan[]> {
    return this.#call(signal, ({ call }) => call("plan", { settings: this.#settings, blocks, positions, programs }));
  }

  async close(): Promise<void> {
    const child = this.#live?.child;
    this.#live = undefined;
    child?.kill();
    await child?.exited;
  }

  /** Returns why some files may not have finished. */
  #runBatch(
    files: string[],
    finished: Map<string, TestRun[]>,
    env: KitSettings["env"],
    signal?: AbortSignal,
  ): Promise<string> {
    const settings = { ...this.#settings, env: { ...this.#settings.env, ...env } };
    return this.#call(signal, async ({ child, call }) => {
      const watchdog = setTimeout(child.kill, LONGEST_SILENCE);
      try {
        const { errors } = await call(
          "run",
          { settings, files },
          {
            onEvent: (event) => {
              watchdog.refresh();
              if (event.type === "finished") finished.set(event.file, event.runs);
            },
          },
        );
        return errors.join("\n") || "The test runner gave no result.";
      } catch (error) {
        if (!(error instanceof DisconnectedError) || signal?.aborted) throw error;
        return error.message;
      } finally {
        clearTimeout(watchdog);
      }
    });
  }

  async #call<T>(signal: AbortSignal | undefined, work: (live: Live) => Promise<T>): Promise<T> {
    signal?.throwIfAborted();
    this.#live ??= this.#start();
    const { kill } = this.#live.child;
    signal?.addEventListener("abort", kill);
    try {
      return await work(this.#live);
    } finally {
      signal?.removeEventListener("abort", kill);
    }
  }

  #start(): Live {
    const { root, env } = this.#settings;
    const child = startChild({
      argv: [process.execPath, builtFile("suite/runner/main.js")],
      folder: root,
      env: { ...env, ...pickEnv((name) => name === "TMPDIR") },
      confinement: this.#confinement,
      access: this.#access,
    });
    let stderr = "";
    child.stderr.setEncoding("utf8").on("data", (text: string) => {
      stderr = lastLines(stderr + text, 20);
    });
    const ended = child.exited.then((exit) => {
      if (this.#live?.child === child) this.#live = undefined;
      return `The test runner ${describeExit(exit)}.\n${stderr}`.trim();
    });
    return { child, call: connect(runnerProtocol, child.stdout, child.stdin, ended) };
  }
}
