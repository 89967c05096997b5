import { join } from "node:path";
import { makeOwnedFolder } from "../process/owned-folder.ts";
import { removeFolder } from "../process/remove-folder.ts";
import type { Repository } from "./git.ts";
import { cloneBare } from "./transfer.ts";

/**
 * Runs `work` with a temporary bare clone, so that throwaway commits stay out of the user's repository. The clone can
 * read every object of the checkout.
 */
export async function withScratch<T>(checkout: Repository, work: (scratch: Repository) => Promise<T>): Promise<T> {
  const folder = await makeOwnedFolder("scratch");
  try {
    return await work(await cloneBare(checkout.path, join(folder, "scratch.git")));
  } finally {
    await removeFolder(folder);
  }
}
