import { existsSync, type FSWatcher, lstatSync, mkdirSync, readdirSync, statSync, watch } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { unlessUnreadable } from "../../system/errors.ts";
import type { Env } from "../../system/process/environment.ts";
import { removeSmallFolder } from "../../system/process/remove-folder.ts";
import { listFolder } from "./recording.ts";

/** Tells a confined runner on which device the user's own temporary folders are. */
const DEVICES_VARIABLE = "MAPMEND_OUTER_DEVICES";
const TEMPORARY_FOLDERS = ["/tmp", "/var/tmp", "/dev/shm"];
/** The runner's own files go here, so that they are not taken for a test's. */
const RUNNERS_FOLDER = "/tmp/.mapmend-runner";

export const SESSION_PREFIX = "mapmend-test-";
/** Names that do not count as leftovers: the tests' own folders, and the one that Java writes on every start. */
const NO_LEFTOVER = new RegExp(`^(${SESSION_PREFIX}|hsperfdata_)`);

let owned: string[] | undefined;
let openSessions = 0;
let atStart = new Set<string>();
let watchers: FSWatcher[] = [];
let uses = 0;

/** The variables with which a confined runner clears its temporary folders after each test. */
export function confinedRunnerEnv(): Env {
  const devices = TEMPORARY_FOLDERS.map((folder) => (existsSync(folder) ? statSync(folder).dev : ""));
  return { [DEVICES_VARIABLE]: devices.join(), TMPDIR: RUNNERS_FOLDER };
}

/** The temporary folders that no process outside this runner can see. One that `sandbox.writable` shares is left out. */
export function ownTemporaryFolders(): string[] {
  const outer = process.env[DEVICES_VARIABLE]?.split(",") ?? [];
  owned ??= TEMPORARY_FOLDERS.filter(
    (folder, index) => outer[index] && existsSync(folder) && !outer.includes(String(statSync(folder).dev)),
  );
  return owned;
}

export function makeRunnersFolder(): void {
  if (tmpdir() === RUNNERS_FOLDER) mkdirSync(RUNNERS_FOLDER, { recursive: true });
}

/** Where the tests' folders are made. */
export function sessionsFolder(): string {
  return tmpdir() === RUNNERS_FOLDER ? "/tmp" : tmpdir();
}

/** Call this when a test starts, and the returned function when it ends. The last to end removes all leftovers. */
export function enterTemporaryFolders(): () => Promise<void> {
  if (openSessions++ === 0) {
    atStart = new Set(entries());
    watchers = ownTemporaryFolders().flatMap(watchUses);
  }
  return async () => {
    const left = leftovers();
    uses += left.length;
    if (--openSessions > 0) return;
    for (const watcher of watchers) watcher.close();
    await Promise.all(left.map(removeSmallFolder));
  };
}

/** A number that grows whenever a test is seen to use a temporary folder outside its own. */
export function temporaryUses(): number {
  return uses;
}

/** What the running tests have put in the temporary folders. */
export function leftovers(): string[] {
  return entries().filter((path) => !atStart.has(path));
}

/** Like `listFolder`, for those leftovers. A later block may depend on them. */
export function listLeftovers(): Map<string, string> {
  return new Map(
    leftovers().flatMap((path): [string, string][] => {
      const stats = unlessUnreadable(() => lstatSync(path));
      return stats?.isDirectory() ? [[path, "/"], ...listFolder(path)] : [[path, `${stats?.size} ${stats?.ctimeMs}`]];
    }),
  );
}

function entries(): string[] {
  return ownTemporaryFolders().flatMap((folder) =>
    (unlessUnreadable(() => readdirSync(folder)) ?? [])
      .filter((name) => !NO_LEFTOVER.test(name))
      .map((name) => join(folder, name)),
  );
}

/** Watches the folder, because a later listing would miss a short-lived file such as a lock. */
function watchUses(folder: string): FSWatcher[] {
  try {
    const watcher = watch(folder, { persistent: false }, (_, name) => {
      if (name && !NO_LEFTOVER.test(name) && !atStart.has(join(folder, name))) uses++;
    });
    return [watcher.on("error", () => undefined)];
  } catch {
    // The system's limit on file watches may be reached. Files that are left behind are still noticed.
    return [];
  }
}
