import { setTimeout as sleep } from "node:timers/promises";
import { blame, isBroken } from "../../runs/blame/blame.ts";
import { remember } from "../../runs/blame/memory.ts";
import type { Job } from "../../runs/context/invocation.ts";
import type { RunFolder } from "../../runs/store/run-folder.ts";
import { historyOf, type MeasuredTest } from "../../runs/store/tasks.ts";
import type { Workers } from "../../sandboxes/pool/workers.ts";

/** How long agents wait for the search. After that it goes on beside them, for the report. */
const LONGEST_WAIT = 60_000;

/**
 * Starts the search for the commits that broke `tests`, and waits for a while. Returns a function to call when the
 * agents have ended, which stores the rest: a task at work would overwrite it.
 */
export async function blameFailures(
  tests: MeasuredTest[],
  start: string,
  job: Job,
  workers: Workers,
): Promise<(folder: RunFolder, isHalted: boolean) => Promise<void>> {
  const broken = job.config.blame ? tests.filter(isBroken) : [];
  const stop = new AbortController();
  const searching = blame(broken, start, { ...job, signal: AbortSignal.any([job.signal, stop.signal]) }, workers);
  // A test that hangs takes a minute at each commit, so no answer would come in time.
  const hangs = broken.some(({ measurement }) => measurement.steps.flat().some(({ exitCode }) => exitCode === null));
  if (!hangs) await Promise.race([searching, sleep(LONGEST_WAIT, undefined, { ref: false })]);
  const late = broken.filter((test) => !test.blame);
  return async (folder, isHalted) => {
    if (isHalted) stop.abort(new Error("The run has stopped."));
    else if (late.some((test) => !test.blame))
      job.logger.phase('The agents have ended. The search of the history goes on, until "blame.timeout" at most');
    await remember(folder, await searching);
    for (const test of late) folder.updateTask(test.id, historyOf(test));
    const notes = broken.flatMap((test) => (test.blame?.history === "unknown" && test.blame.historyNote) || []);
    for (const note of new Set(notes))
      job.logger.warn(`For some tests, the commit that broke them is unknown. ${note}`);
  };
}
