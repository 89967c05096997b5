import { readFile, rm } from "node:fs/promises";
import { join } from "node:path";
import { isProse } from "../../project/tutorial/formats/format-of.ts";
import type { Job } from "../../runs/context/invocation.ts";
import { ifCode } from "../../system/errors.ts";
import type { Change } from "../../system/git/changes.ts";
import { readObject } from "../../system/git/objects.ts";
import { readBlobs } from "../../system/git/tree.ts";
import { writeAtomically } from "../../system/process/atomic-write.ts";
import { decodeText, encodeLike } from "../../system/text/encoding.ts";

/**
 * Applies an agent's changes to the user's checkout. If the user has edited one of those files since the snapshot, it
 * applies nothing and returns that file's path.
 */
export async function applyToCheckout(
  { checkout, scratch, base }: Job,
  changes: Change[],
): Promise<string | undefined> {
  const snapshot = await readBlobs(
    scratch,
    base,
    changes.map(({ path }) => path),
  );
  const onDisk = await Promise.all(
    changes.map(({ path }) =>
      readFile(join(checkout.path, path)).catch(ifCode(["ENOENT", "ENOTDIR", "EISDIR", "ELOOP"], undefined)),
    ),
  );
  const textOf = (bytes: Buffer | undefined): string | undefined => bytes?.toString("latin1").replaceAll("\r\n", "\n");
  const edited = changes.find(({ path }, index) => textOf(onDisk[index]) !== textOf(snapshot.get(path)));
  if (edited) return edited.path;

  for (const [index, { path, blob }] of changes.entries()) {
    const body = blob && (await readObject(scratch, blob)).body;
    const old = onDisk[index];
    if (!body) await rm(join(checkout.path, path));
    else
      await writeAtomically(
        join(checkout.path, path),
        old && (isProse(path) || /\.(sh|ts)$/i.test(path)) ? encodeLike(old, decodeText(body, path)) : body,
      );
  }
  return undefined;
}
