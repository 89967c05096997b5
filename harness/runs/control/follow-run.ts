import { stat } from "node:fs/promises";
import { dirname, join } from "node:path";
import { ifMissing } from "../../system/errors.ts";
import type { Viewing } from "../report/parts.ts";
import type { Shown } from "../report/serve-report.ts";
import { JOURNAL, runIds } from "../store/reports-folder.ts";
import { RunFolder } from "../store/run-folder.ts";
import { hasOwner, isLocked } from "./ownership.ts";

/** A new run is locked within moments of its first entry. One that is still unlocked after this long never will be. */
const TIME_TO_LOCK = 30_000;

/** How a run stands, as far as its own files cannot say: a killed process records nothing. */
export async function viewingOf(folder: RunFolder): Promise<Viewing> {
  const { id, kind, status } = folder.run;
  const isNewest = kind !== "map" || status === "done" || (await runIds(rootOf(folder), kind))[0] === id;
  if ((status !== "running" && status !== "paused") || (await hasOwner(folder))) return { isNewest };
  const idleFor = Date.now() - ((await journalOf(folder))?.mtimeMs ?? 0);
  return { isNewest, isAbandoned: (await isLocked(folder)) || idleFor > TIME_TO_LOCK };
}

/** Returns a function that gives a run as it is now. With `takesNewer`, it moves on to the run that `report` would open. */
export function followRun(first: RunFolder, takesNewer: boolean): () => Promise<Shown> {
  const root = rootOf(first);
  let [folder, newest, size] = [first, "", -1];
  return async () => {
    const [latest = ""] = takesNewer ? await runIds(root) : [];
    // A run's folder exists a moment before its journal does, so a run that cannot be read yet is tried again.
    if (latest !== newest && (await RunFolder.read(root, latest))) {
      folder = Object.assign(await RunFolder.open(root, undefined, ["map", "test"]), { mask: first.mask });
      [newest, size] = [latest, -1];
    }
    const shown = folder;
    const now = (await journalOf(shown))?.size ?? 0;
    if (now !== size) await shown.reload();
    if (shown === folder) size = now;
    return { folder: shown, viewing: await viewingOf(shown) };
  };
}

function rootOf({ path }: RunFolder): string {
  return dirname(dirname(path));
}

function journalOf({ path }: RunFolder): Promise<{ size: number; mtimeMs: number } | undefined> {
  return stat(join(path, JOURNAL)).catch(ifMissing(undefined));
}
