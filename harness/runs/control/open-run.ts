import { startEmptyRun } from "../context/empty-run.ts";
import type { Invocation } from "../context/invocation.ts";
import { openFolder } from "../context/invocation.ts";
import { newestRun } from "../store/run-folder.ts";
import { RunHandle } from "./run-handle.ts";

/** Opens the run that `name` gives, or else the newest map. */
export async function openRun(invocation: Invocation, name?: string): Promise<RunHandle> {
  return new RunHandle(invocation, await openFolder(invocation, name));
}

/** Starts a run at HEAD, with no agent yet. */
export async function startRun(invocation: Invocation): Promise<RunHandle> {
  return new RunHandle(invocation, await startEmptyRun(invocation));
}

/** Opens the run that `agent create` adds to. Starts a new one with `--new`, or if there is no map run yet. */
export async function openRunForNewAgent(
  invocation: Invocation,
  options: { run?: string; new?: boolean },
): Promise<RunHandle> {
  const isNew = options.new || (options.run === undefined && !(await newestRun(invocation.checkout.path, "map")));
  return isNew ? startRun(invocation) : openRun(invocation, options.run);
}
