import {
  chmodSync,
  lstatSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  readlinkSync,
  rmSync,
  type Stats,
  symlinkSync,
  utimesSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { codeOf } from "../../system/errors.ts";
import { shellQuote } from "../../system/text/quoting.ts";
import { replaceBytes } from "../../system/text/replace-bytes.ts";
import { leftovers } from "./own-temporary.ts";
import type { Session } from "./session.ts";
import { KEEP_STATUS } from "./shell.ts";
import { SESSION_FOLDERS } from "./step.ts";

/** A trial's files and shell at one moment, from which other trials can go on. `top` is the folder that they were in. */
export type SavedState = { top: string; entries: Map<string, Entry> };

/** `content` is a file's bytes or a link's target. */
type Entry = { stats: Stats; content?: Buffer };

const SHELL_FILE = "saved-shell";
const MOST_ENTRIES = 3000;
const MOST_BYTES = 8 * 1024 * 1024;

/** Returns undefined if the state is large, or holds what cannot be copied. Unchanged files are shared with `earlier`. */
export async function saveState(session: Session, top: string, earlier?: SavedState): Promise<SavedState | undefined> {
  // What lies in /tmp is gone when this trial ends, so a later one must make it again.
  if (leftovers().length > 0) return undefined;
  await session.saveShell(join(top, SHELL_FILE), `alias; umask -p; shopt -p; printf 'cd %q\\n' "$PWD"; set +o`);
  const entries = new Map<string, Entry>();
  let bytes = 0;
  const add = (name: string): boolean => {
    const path = join(top, name);
    const stats = lstatSync(path);
    bytes += stats.size;
    if (entries.size >= MOST_ENTRIES || bytes > MOST_BYTES) return false;
    if (stats.isDirectory()) {
      entries.set(name, { stats });
      return readdirSync(path).every((child) => add(join(name, child)));
    }
    if (!stats.isFile() && !stats.isSymbolicLink()) return false;
    const content = stats.isFile() ? readFileSync(path) : readlinkSync(path, "buffer");
    const known = earlier?.entries.get(name)?.content;
    entries.set(name, { stats, content: known?.equals(content) ? known : content });
    return true;
  };
  try {
    return [...SESSION_FOLDERS, SHELL_FILE].every(add) ? { top, entries } : undefined;
  } catch (error) {
    if (codeOf(error) === undefined) throw error;
    return undefined;
  }
}

/** Restores a saved state in a new session. The old folder's path is replaced by the new one, of equal length. */
export async function restoreState(saved: SavedState, session: Session, top: string): Promise<void> {
  const moved = (content: Buffer): Buffer => replaceBytes(content, saved.top, top);
  for (const name of SESSION_FOLDERS) rmSync(join(top, name), { recursive: true });
  for (const [name, { stats, content }] of saved.entries) {
    if (!content) mkdirSync(join(top, name));
    else if (stats.isFile()) writeFileSync(join(top, name), moved(content));
    else symlinkSync(moved(content), join(top, name));
  }
  // Folders last, since they may be read-only.
  for (const [name, { stats }] of [...saved.entries].reverse()) {
    if (stats.isSymbolicLink()) continue;
    utimesSync(join(top, name), stats.atimeMs / 1000, stats.mtimeMs / 1000);
    chmodSync(join(top, name), stats.mode);
  }
  await session.run(`. ${shellQuote(join(top, SHELL_FILE))}; ${KEEP_STATUS}`);
}
