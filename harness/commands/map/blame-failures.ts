import { setTimeout as sleep } from "node:timers/promises";
import { blame, isBroken } from "../../runs/blame/blame.ts";
import { type Memory, remember } from "../../runs/blame/memory.ts";
import type { Job } from "../../runs/context/invocation.ts";
import type { RunFolder } from "../../runs/store/run-folder.ts";
import { historyOf, type MeasuredTest } from "../../runs/store/tasks.ts";
import type { Workers } from "../../sandboxes/pool/workers.ts";

/** How long agents wait for a test's search, on all nights together. After that it goes on beside them, for the report. */
const LONGEST_WAIT = 60_000;

/**
 * Starts the search for the commits that broke `tests`, and waits for a while. Returns a function to call when the
 * agents have ended, which stops the search and stores the rest: a task at work would overwrite it.
 */
export async function blameFailures(
  { tests, commit, memory }: { tests: MeasuredTest[]; commit: string; memory: Memory },
  job: Job,
  workers: Workers,
): Promise<(folder: RunFolder) => Promise<void>> {
  const broken = job.config.blame ? tests.filter(isBroken) : [];
  const [stop, waiting] = [new AbortController(), new AbortController()];
  const night = { onQuestion: (spent: number) => spent >= LONGEST_WAIT && waiting.abort() };
  const signal = AbortSignal.any([job.signal, stop.signal]);
  const searching = blame({ tests: broken, commit, memory, night }, { ...job, signal }, workers);
  // A test that hangs takes a minute at each commit, so no answer would come in time.
  const hangs = broken.some(({ measurement }) => measurement.steps.flat().some(({ exitCode }) => exitCode === null));
  const waited = sleep(LONGEST_WAIT, undefined, { ref: false, signal: waiting.signal }).catch(() => undefined);
  if (!hangs) await Promise.race([searching, waited]);
  const late = broken.filter((test) => !test.blame);
  return async (folder) => {
    stop.abort(
      new Error(
        "It runs only while agents work, and they have finished. To continue it, run `mapmend test --blame`. The next `mapmend map` also continues it.",
      ),
    );
    await searching;
    await remember(folder, memory);
    for (const test of late) folder.updateTask(test.id, historyOf(test));
    const notes = broken.flatMap((test) => (test.blame?.history === "unknown" && test.blame.historyNote) || []);
    for (const note of new Set(notes))
      job.logger.warn(`For some tests, the commit that broke them is unknown. ${note}`);
  };
}
