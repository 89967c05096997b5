import { lstat, mkdtemp, readdir, realpath } from "node:fs/promises";
import { tmpdir } from "node:os";
import { basename, dirname, join } from "node:path";
import { ifMissing, ifUnreadable } from "../errors.ts";
import { isAlive, ownerTagFor, reap } from "./reap.ts";
import { removeFolder } from "./remove-folder.ts";
import { socketPath } from "./socket-path.ts";

const OWNED = /^mapmend-(?:sandbox|scratch|owner|ssh)-(\d+)-\w+$/;
const LONGEST_SOCKET_NAME = "mapmend-owner-1234567-12345678";

/**
 * Makes a temporary folder with this process's id in its name, so that `abandonedFolders` can find it after a crash.
 */
export async function makeOwnedFolder(purpose: "sandbox" | "scratch" | "ssh"): Promise<string> {
  // The name always has one length, so that a cached build can be moved from one such folder to another.
  return realpath(await mkdtemp(join(tmpdir(), `mapmend-${purpose}-${String(process.pid).padStart(7, "0")}-`)));
}

/** The tag of the processes that belong to an owned folder. */
export function ownerTagOfFolder(folder: string): string {
  return ownerTagFor(basename(folder));
}

/** This user's temporary mapmend folders whose owning process has ended. */
export async function abandonedFolders(): Promise<string[]> {
  const isAbandoned = async (path: string): Promise<boolean> => {
    const pid = OWNED.exec(basename(path))?.[1];
    if (pid === undefined || isAlive(Number(pid))) return false;
    return (await lstat(path).catch(ifMissing(undefined)))?.uid === process.getuid?.();
  };
  const pathsIn = async (folder: string): Promise<string[]> =>
    (await readdir(folder).catch(ifUnreadable([]))).map((name) => join(folder, name));
  const elsewhere = dirname(socketPath(LONGEST_SOCKET_NAME));
  const sockets = (await pathsIn(elsewhere)).filter((path) => /^mapmend-(owner|ssh)-/.test(basename(path)));
  const paths = [...new Set([...(await pathsIn(tmpdir())), ...sockets])];
  const verdicts = await Promise.all(paths.map(isAbandoned));
  return paths.filter((_, index) => verdicts[index]);
}

export async function removeAbandoned(folders: string[]): Promise<void> {
  for (const folder of folders) {
    reap(ownerTagOfFolder(folder));
    await removeFolder(folder);
  }
}
