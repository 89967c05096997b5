import { existsSync, mkdirSync, rmSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { codeOf, isDiskFull } from "../../system/errors.ts";
import { unmetExpectation } from "../compare/expectation.ts";
import { matchesOutput } from "../compare/output-match.ts";
import type { Action, RunAction, Script } from "../script/script.ts";
import { type Alteration, NOT_RECORDED } from "./alteration.ts";
import type { LogEntry } from "./log.ts";
import { listLeftovers } from "./own-temporary.ts";
import { type Recording, readTrace, spelledFrom } from "./recording.ts";
import { restoreState, type SavedState, saveState } from "./saved-state.ts";
import { Session, type TestkitSettings } from "./session.ts";
import { changedPaths, listSession } from "./step.ts";
import { withTemporaryToItself } from "./turns.ts";

export type ExecuteOptions = {
  /** Starts from this state, and not with empty folders. */
  from?: SavedState;
  /** The state is saved before each of these, and returned with the next command's result. */
  saves?: Set<Action>;
  alteration?: Alteration;
  /** Goes on where a file cannot be put in place. The command that uses the file then shows what is wrong. */
  isTolerant?: boolean;
};

/** A command of a script with its recording, and with what the executor keeps for later runs and for transcripts. */
export type Performed = {
  action: RunAction;
  recording: Recording;
  log: LogEntry[];
  /** Set if the command used up all the time that a test would allow it. */
  hangKey?: string;
  stateBefore?: SavedState;
};

/** The commands that were run, in order. `error` says why a file could not be put in place. */
export type Execution = { performed: Performed[]; error?: string };

const BACKGROUND_OUTPUT_TIMEOUT = 3000;

/** Runs a script in a fresh folder and HOME, up to the first command that times out or is not as expected. */
export function execute(script: Script, settings: TestkitSettings, options: ExecuteOptions = {}): Promise<Execution> {
  return withTemporaryToItself(script, () => executeOnce(script, settings, options));
}

async function executeOnce(script: Script, settings: TestkitSettings, options: ExecuteOptions): Promise<Execution> {
  const top = Session.makeFolders();
  const hasStubs = script.some((action) => action.kind === "run" && action.stubs?.length);
  const PATH = [...(hasStubs ? [join(top, "stubs")] : []), settings.env.PATH].join(delimiter);
  const session = new Session(top, { ...settings, env: { ...settings.env, PATH } }, options);
  const performed: Performed[] = [];
  let [stateBefore, latestState]: (SavedState | undefined)[] = [];
  try {
    if (options.from) await restoreState(options.from, session, top);
    else await session.prepare();
    session.log.take();
    for (const action of script) {
      if (options.saves?.has(action)) stateBefore = await saveState(session, top, latestState);
      latestState = stateBefore ?? latestState;
      if (action.kind !== "run") {
        const error = await supply(action, session);
        if (error && !options.isTolerant) return { performed, error };
        continue;
      }
      if (!session.canRun(action.command)) return { performed, error: NOT_RECORDED };
      const recording = await record(action, session, top);
      const hangKey = recording.exitCode === null && action.timeout === undefined ? session.hangKey() : undefined;
      performed.push({ action, recording, log: session.log.take(), hangKey, stateBefore });
      stateBefore = undefined;
      if (
        action.expect ? unmetExpectation(action.expect, recording) : recording.exitCode === null && options.isTolerant
      )
        break;
    }
    return { performed };
  } finally {
    await session.close();
  }
}

async function supply(action: Exclude<Action, RunAction>, session: Session): Promise<string | undefined> {
  try {
    if (action.kind === "exclusive") await session.exclusive();
    else if (action.kind === "write") await session.write(action.path, Buffer.from(action.content));
    else await session[action.kind](action.from, action.path);
    return undefined;
  } catch (error) {
    if (isDiskFull(error) || (codeOf(error) === undefined && action.kind !== "exclusive")) throw error;
    return (error as Error).message;
  }
}

async function record(action: RunAction, session: Session, top: string): Promise<Recording> {
  const { command, stubs = [], waitFor, watch } = action;
  const place = { folder: session.path("."), top };
  const stub = (name: string): string => join(top, "stubs", name);
  if (stubs.length > 0) mkdirSync(stub(""));
  for (const name of stubs) writeFileSync(stub(name), '#!/bin/sh\n: >"$0 called"\nexit 1\n', { mode: 0o755 });

  const [before, leftBefore, started] = [listSession(top), listLeftovers(), performance.now()];
  const result = await session.run(command, action);
  const deadline = Date.now() + BACKGROUND_OUTPUT_TIMEOUT;
  while (waitFor && !matchesOutput(`${waitFor}\n...`, result) && Date.now() < deadline) await sleep(50);
  const [durationMs, after] = [performance.now() - started, listSession(top)];

  const stubsCalled = stubs.filter((name) => existsSync(stub(`${name} called`)));
  if (stubs.length > 0) rmSync(stub(""), { recursive: true, force: true });
  const { exitCode, failedUpstream, stdout, stderr } = result;
  const { calls, ranProgram } = session.latestCalls();
  const trace = watch?.trace ? session.probe.trace() : undefined;
  return {
    ...{ command: result.command, exitCode, failedUpstream, stdout, stderr, durationMs, ranProgram, stubsCalled },
    ...result.effects,
    // If the command called a program only once, its exit code is taken as that call's, so no watch is needed.
    calls: watch || calls.length !== 1 ? calls : calls.map((call) => ({ ...call, exitCode: exitCode ?? undefined })),
    files: [...before.keys()].map((path) => spelledFrom(place, path)),
    changed: [
      ...changedPaths(before, after).map((path) => spelledFrom(place, path)),
      ...changedPaths(leftBefore, listLeftovers()),
    ],
    trace: trace === undefined ? undefined : readTrace(trace, place),
  };
}
