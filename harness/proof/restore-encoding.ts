import { isUtf8 } from "node:buffer";
import { globMatcher } from "../project/config/globs.ts";
import { type Change, storeFiles } from "../system/git/changes.ts";
import { commitWith } from "../system/git/commits.ts";
import { readBlobs } from "../system/git/tree.ts";
import { decodeText, encodeLike } from "../system/text/encoding.ts";
import type { ProofContext } from "./proof-context.ts";
import { ENCODING_SUBJECT } from "./split-commits.ts";

/** Returns `tip` with each edited tutorial in its original encoding and line ends: agents save as UTF-8 with LF. */
export async function restoreEncoding(
  { repository, config }: ProofContext,
  start: string,
  tip: string,
  changes: Change[],
): Promise<string> {
  const docs = changes.map(({ path }) => path).filter(globMatcher(config.tutorials));
  const [before, after] = await Promise.all([start, tip].map((commit) => readBlobs(repository, commit, docs)));
  const restored = new Map<string, Buffer>();
  for (const [path, bytes] of after ?? []) {
    const original = before?.get(path);
    const wanted = original && isUtf8(bytes) ? encodeLike(original, decodeText(bytes, path)) : bytes;
    if (!wanted.equals(bytes)) restored.set(path, wanted);
  }
  if (restored.size === 0) return tip;
  const modes = new Map(changes.map(({ path, mode }) => [path, mode]));
  const stored = (await storeFiles(repository, restored)).map((change) => ({
    ...change,
    mode: modes.get(change.path) ?? change.mode,
  }));
  return commitWith(repository, tip, stored, ENCODING_SUBJECT);
}
