import { lstat, mkdtemp, readdir, realpath } from "node:fs/promises";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";
import { ifMissing } from "../errors.ts";
import { ownerTagFor, reap, sendSignal } from "./reap.ts";
import { removeFolder } from "./remove-folder.ts";

const OWNED = /^mapmend-(?:sandbox|scratch|owner|ssh)-(\d+)-\w+$/;

/**
 * Makes a temporary folder with this process's id in its name, so that `abandonedFolders` can find it after a crash.
 */
export async function makeOwnedFolder(purpose: "sandbox" | "scratch" | "ssh"): Promise<string> {
  return realpath(await mkdtemp(join(tmpdir(), `mapmend-${purpose}-${process.pid}-`)));
}

/** The tag of the processes that belong to an owned folder. */
export function ownerTagOfFolder(folder: string): string {
  return ownerTagFor(basename(folder));
}

/** This user's temporary mapmend folders whose owning process has ended. */
export async function abandonedFolders(): Promise<string[]> {
  const isAbandoned = async (name: string): Promise<boolean> => {
    const pid = OWNED.exec(name)?.[1];
    if (pid === undefined || sendSignal(Number(pid), 0)) return false;
    return (await lstat(join(tmpdir(), name)).catch(ifMissing(undefined)))?.uid === process.getuid?.();
  };
  const names = await readdir(tmpdir());
  const verdicts = await Promise.all(names.map(isAbandoned));
  return names.filter((_, index) => verdicts[index]).map((name) => join(tmpdir(), name));
}

export async function removeAbandoned(folders: string[]): Promise<void> {
  for (const folder of folders) {
    reap(ownerTagOfFolder(folder));
    await removeFolder(folder);
  }
}
