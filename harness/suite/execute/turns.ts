import type { Script } from "../script/script.ts";
import { ownTemporaryFolders, temporaryUses } from "./own-temporary.ts";

const NAMES_TEMPORARY = /(?<![\w.~}-])\/((var\/)?tmp|dev\/shm)\b/;

const sideBySide = new Set<Promise<unknown>>();
let latestAlone: Promise<unknown> = Promise.resolve();
let started = 0;
/** Set once a script has used /tmp without naming it. Any other might too, so from then on each runs alone. */
let areAllAlone = false;

/**
 * Runs a script so that it shares /tmp with no other. Scripts run in parallel until one uses /tmp, and then take turns.
 * Mounting a private /tmp for each would take longer than most scripts do, and AppArmor may forbid it.
 */
export async function withTemporaryToItself<T>(script: Script, work: () => Promise<T>): Promise<T> {
  if (ownTemporaryFolders().length === 0) return work();
  const namesIt = script.some((action) => action.kind === "run" && NAMES_TEMPORARY.test(action.command));
  if (!namesIt && !areAllAlone) {
    const attempt = latestAlone.then(() => tryBesideOthers(work));
    sideBySide.add(attempt);
    const undisturbed = await attempt.finally(() => sideBySide.delete(attempt));
    if (undisturbed) return undisturbed.result;
  }
  const turn = Promise.allSettled([latestAlone, ...sideBySide]).then(work);
  // The caller gets any error through `turn`. The next script only waits for it to end.
  latestAlone = turn.catch(() => undefined);
  return turn;
}

/** Returns nothing if /tmp was used while another script ran too, since either may have changed the other's result. */
async function tryBesideOthers<T>(work: () => Promise<T>): Promise<{ result: T } | undefined> {
  const [usesBefore, number, wasAlone] = [temporaryUses(), ++started, sideBySide.size === 1];
  const result = await work();
  if (temporaryUses() === usesBefore) return { result };
  areAllAlone = true;
  return wasAlone && number === started ? { result } : undefined;
}
