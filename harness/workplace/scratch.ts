import { mkdtemp } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Repository } from "../git/git.ts";
import { cloneBare } from "../git/transfer.ts";
import { removeFolder } from "../process/remove-folder.ts";

/** Lends a throwaway clone, so that commits that nobody will keep stay out of the user's repository. */
export async function withScratch<T>(checkout: Repository, work: (scratch: Repository) => Promise<T>): Promise<T> {
  const folder = await mkdtemp(join(tmpdir(), "mapmend-scratch-"));
  try {
    return await work(await cloneBare(checkout.path, join(folder, "scratch.git")));
  } finally {
    await removeFolder(folder);
  }
}
