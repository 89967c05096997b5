import { isUtf8 } from "node:buffer";
import { constants } from "node:fs";
import { access, open, readFile, stat } from "node:fs/promises";
import { join } from "node:path";
import type { Job } from "../../runs/context/invocation.ts";
import { ifCode, messageOf, UserError } from "../../system/errors.ts";
import { hasKeyShapedText, isWord, secretsIn } from "../../system/secrets.ts";
import { decodeText, encodeLike } from "../../system/text/encoding.ts";

/** A file's text, and what it is to be. With a `doubt`, it takes a person to accept that. */
export type Rewrite = { doc: string; before: string; after: string; doubt?: string };

export async function reasonNotToSave(
  { doc, before, after }: Rewrite,
  { checkout, secrets }: Job,
): Promise<string | undefined> {
  const added = after
    .split("\n")
    .filter((line) => !before.includes(line))
    .join("\n");
  const isKnown = (value = ""): boolean => isWord(value) && before.includes(value);
  if (hasKeyShapedText(added) || secretsIn(added, secrets).some((name) => !isKnown(secrets[name])))
    return "its output holds a secret";

  const path = join(checkout.path, doc);
  const mayWrite = await access(path, constants.W_OK).then(
    () => true,
    ifCode(["EACCES", "EPERM", "EROFS", "ENOENT"], false),
  );
  // Root may write to any file, so the mode is asked too.
  if (!mayWrite || !((await stat(path)).mode & 0o222)) return `${doc} is read-only`;
  const saved = await readFile(path);
  const bytes = encodeLike(saved, after);
  const fallsBackToUtf8 = !isUtf8(saved) && /\P{ASCII}/u.test(after) && isUtf8(bytes);
  return fallsBackToUtf8 || decodeText(bytes, doc) !== after
    ? "the new output has characters that the doc's encoding cannot store"
    : undefined;
}

/** Keeps each file's encoding and line ends. Nothing is written if one has been saved since it was read. */
export async function saveAll(rewrites: Rewrite[], root: string): Promise<void> {
  const files = await Promise.all(
    rewrites.map(async ({ doc, before, after }) => {
      const saved = await readFile(join(root, doc));
      if (decodeText(saved, doc) === before) return { doc, saved, bytes: encodeLike(saved, after) };
      const message = `${doc} was changed while the tests ran, so nothing was updated. Run the command again.`;
      throw new UserError(message, { exitCode: 1 });
    }),
  );
  for (const { doc, saved, bytes } of files) {
    try {
      await overwrite(join(root, doc), bytes);
    } catch (cause) {
      // The old text still fits on a full disk, since the file has not been shortened.
      await overwrite(join(root, doc), saved);
      throw new UserError(`${doc} could not be written, so it is unchanged: ${messageOf(cause)}`, {
        cause,
        exitCode: 1,
      });
    }
  }
}

/** Writes into the file itself. A new file in its place would lose its owner, mode, attributes and hard links. */
async function overwrite(path: string, bytes: Buffer): Promise<void> {
  const file = await open(path, "r+");
  try {
    await file.writeFile(bytes);
    await file.truncate(bytes.length);
  } finally {
    await file.close();
  }
}
