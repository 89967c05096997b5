import type { Repository } from "./git.ts";
import { findObject } from "./objects.ts";
import { copyCommits, unpackCommits } from "./transfer.ts";

type Repositories = { checkout: Repository; scratch: Repository; base: string };

/**
 * Stores a worker's commits in the user's repository. The commits that they are `builtOn` are copied first, since those
 * may exist only in the scratch clone.
 */
export async function storePack(
  { checkout, scratch, base }: Repositories,
  pack: string,
  builtOn: string[],
): Promise<void> {
  for (const commit of builtOn)
    if (!(await findObject(checkout, commit))) await copyCommits(scratch, checkout, [commit], base);
  await unpackCommits(checkout, pack, false);
}
