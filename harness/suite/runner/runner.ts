import { join } from "node:path";
import type { Config } from "../../project/config/schema.ts";
import { derivedKindOf } from "../../project/tests/derived-tests.ts";
import { FIXTURE_FOLDER } from "../../project/tests/test-file.ts";
import { builtFile } from "../../system/package-paths.ts";
import { type Child, describeExit, startChild } from "../../system/process/child.ts";
import type { Access, Confinement } from "../../system/process/confinement.ts";
import { type Caller, connect, DisconnectedError } from "../../system/process/rpc.ts";
import { lastLines } from "../../system/text/wording.ts";
import { confinedRunnerEnv } from "../execute/own-temporary.ts";
import type { TestkitSettings } from "../execute/session.ts";
import type { Step } from "../execute/step.ts";
import type { Script } from "../script/script.ts";
import type { SlipRequest, SlipResult } from "../slips/protocol.ts";
import type { TrialRequest, TriedBlock } from "../trial/protocol.ts";
import { type RunEvent, type RunRequest, runnerProtocol, type TestCode } from "./protocol.ts";
import { type Case, TEST_TIMEOUT, type TestRun, WHOLE_FILE } from "./result.ts";

type RunnerProcess = { child: Child; call: Caller<typeof runnerProtocol> };

/** A runner that is silent for this long is killed, because vitest cannot time out a test that blocks its thread. */
const LONGEST_SILENCE = TEST_TIMEOUT + 30_000;

/** This folder's entry point: runs a project's tests in a child process, kept alive and replaced when it dies. */
export class Runner {
  readonly #settings: TestkitSettings;
  readonly #tests: Config["tests"];
  readonly #confinement: Confinement;
  readonly #access: Access;
  #runnerProcess: RunnerProcess | undefined;
  #offline: Runner | undefined;

  constructor(settings: TestkitSettings, tests: Config["tests"], confinement: Confinement, access: Access) {
    this.#settings = { ...settings, fixture: join(settings.root, tests.dir, FIXTURE_FOLDER) };
    this.#tests = tests;
    this.#confinement = confinement;
    this.#access = access;
  }

  /** Starts the process now, so that it loads while other work goes on. */
  warmUp(): void {
    this.#runnerProcess ??= this.#start();
  }

  /** A runner like this one with the network off. There is none without confinement. */
  offline(): Runner | undefined {
    if (this.#access.isOffline || !this.#confinement.isOn) return this.#access.isOffline ? this : undefined;
    this.#offline ??= new Runner(this.#settings, this.#tests, this.#confinement, { ...this.#access, isOffline: true });
    return this.#offline;
  }

  /** Returns the runs of each case's tests, in the order of `cases`. */
  async run(cases: Case[], signal?: AbortSignal, code?: TestCode, hanging: string[] = []): Promise<TestRun[][]> {
    if (cases.length === 0) return [];
    // Without a flag such as `--dry-run`, a command may have real effects, so it is run with the network off.
    if (cases.some(({ alteration }) => alteration?.drop) && !this.#access.isOffline) {
      const offline = this.offline();
      if (!offline)
        throw new Error(
          "mapmend runs a command with one of its flags removed only in confinement, which is not available here.",
        );
      return offline.run(cases, signal, code, hanging);
    }
    // The test of a slip or of an escalation runs a command that no doc has, so it gets no network where that can be done.
    const derived = cases.filter(({ file }) => derivedKindOf(file));
    const offline = derived.length > 0 && !this.#access.isOffline ? this.offline() : undefined;
    if (offline) {
      const others = cases.filter((one) => !derived.includes(one));
      const [ofDerived, ofOthers] = [
        await offline.run(derived, signal, code, hanging),
        await this.run(others, signal, code, hanging),
      ];
      return cases.map((one) => (derived.includes(one) ? ofDerived : ofOthers).shift() ?? []);
    }
    const finished = new Map<number, TestRun[]>();
    const error = await this.#runBatch({ cases, code, settings: { ...this.#settings, hanging } }, finished, signal);
    const results: TestRun[][] = [];
    for (const [index, one] of cases.entries()) {
      const crashed: TestRun[] = [{ file: one.file, name: WHOLE_FILE, status: "fail", error, durationMs: 0 }];
      // One file can crash the runner, so each unfinished case is run again alone, where it can fail no other.
      results.push(finished.get(index) ?? (cases.length === 1 ? crashed : (await this.run([one], signal)).flat()));
    }
    return results;
  }

  collect(signal?: AbortSignal): Promise<string[]> {
    return this.#call(signal, ({ call }) => call("collect", { settings: this.#settings, tests: this.#tests }));
  }

  /** Runs one command as a test would, in a folder of its own. */
  async command(command: string, timeout: number, signal?: AbortSignal): Promise<Step> {
    return (await this.replay([[{ kind: "run", command }]], timeout, signal))[0] as Step;
  }

  /** Runs each script in a folder of its own, and returns what its last command did. */
  replay(scripts: Script[], timeout: number, signal?: AbortSignal): Promise<Step[]> {
    return this.#call(signal, ({ call }) => call("replay", { settings: this.#settings, scripts, timeout }));
  }

  try(request: TrialRequest, onEvent: () => void, signal?: AbortSignal): Promise<TriedBlock[]> {
    return this.#call(signal, ({ call }) => call("try", { ...request, settings: this.#settings }, { onEvent }));
  }

  /** Tries slips with the network off. Without confinement it tries none, and returns nothing. */
  async slip(request: SlipRequest, signal?: AbortSignal): Promise<SlipResult | undefined> {
    const offline = this.offline();
    if (!offline) return undefined;
    return offline.#call(signal, ({ call }) => call("slip", { ...request, settings: this.#settings }));
  }

  async close(): Promise<void> {
    const child = this.#runnerProcess?.child;
    this.#runnerProcess = undefined;
    child?.kill();
    await Promise.all([child?.exited, this.#offline?.close()]);
  }

  /** Adds results to `finished`, and returns the error to report for any case that did not finish. */
  #runBatch(
    request: Omit<RunRequest, "tests">,
    finished: Map<number, TestRun[]>,
    signal?: AbortSignal,
  ): Promise<string> {
    return this.#call(signal, async ({ child, call }) => {
      const watchdog = setTimeout(child.kill, LONGEST_SILENCE);
      const onEvent = (event: RunEvent): void => {
        watchdog.refresh();
        if (event.finished !== undefined) finished.set(event.finished, event.runs);
      };
      try {
        const { errors } = await call("run", { tests: this.#tests, ...request }, { onEvent });
        return errors.join("\n") || "The test runner gave no result.";
      } catch (error) {
        if (!(error instanceof DisconnectedError) || signal?.aborted) throw error;
        return error.message;
      } finally {
        clearTimeout(watchdog);
      }
    });
  }

  async #call<T>(signal: AbortSignal | undefined, work: (runnerProcess: RunnerProcess) => Promise<T>): Promise<T> {
    signal?.throwIfAborted();
    this.#runnerProcess ??= this.#start();
    const { kill } = this.#runnerProcess.child;
    signal?.addEventListener("abort", kill);
    try {
      return await work(this.#runnerProcess);
    } finally {
      signal?.removeEventListener("abort", kill);
    }
  }

  #start(): RunnerProcess {
    const { root, env } = this.#settings;
    const child = startChild({
      argv: [process.execPath, builtFile("suite/runner/main.js")],
      folder: root,
      env: this.#confinement.isOn ? { ...env, ...confinedRunnerEnv() } : env,
      confinement: this.#confinement,
      access: this.#access,
    });
    let stderr = "";
    child.stderr.setEncoding("utf8").on("data", (text: string) => {
      stderr = lastLines(stderr + text, 20);
    });
    const ended = child.exited.then((exit) => {
      if (this.#runnerProcess?.child === child) this.#runnerProcess = undefined;
      return `The test runner ${describeExit(exit)}.\n${stderr}`.trim();
    });
    return { child, call: connect(runnerProtocol, child.stdout, child.stdin, ended) };
  }
}
