import { lstat, mkdtemp, readdir, realpath } from "node:fs/promises";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";
import { ownerTagFor, reap, sendSignal } from "./reap.ts";
import { removeFolder } from "./remove-folder.ts";

const OWNED = /^mapmend-(?:sandbox|scratch|owner|ssh)-(\d+)-\w+$/;

/** A temporary folder whose name holds this process's id, so that it can be told when it has been left behind. */
export async function makeOwnedFolder(purpose: "sandbox" | "scratch" | "ssh"): Promise<string> {
  return realpath(await mkdtemp(join(tmpdir(), `mapmend-${purpose}-${process.pid}-`)));
}

/** The tag of the processes that belong to an owned folder. */
export function tagOf(folder: string): string {
  return ownerTagFor(basename(folder));
}

/** What this user's killed processes have left in the temporary folder. */
export async function abandonedFolders(): Promise<string[]> {
  const isAbandoned = async (name: string): Promise<boolean> => {
    const pid = OWNED.exec(name)?.[1];
    if (pid === undefined || sendSignal(Number(pid), 0)) return false;
    return (await lstat(join(tmpdir(), name)).catch(() => undefined))?.uid === process.getuid?.();
  };
  const names = await readdir(tmpdir());
  const verdicts = await Promise.all(names.map(isAbandoned));
  return names.filter((_, index) => verdicts[index]).map((name) => join(tmpdir(), name));
}

export async function removeAbandoned(folders: string[]): Promise<void> {
  for (const folder of folders) {
    reap(tagOf(folder));
    await removeFolder(folder);
  }
}
