import { readFile, writeFile } from "node:fs/promises";
import { decodeText, encodeLike } from "../../system/text/encoding.ts";

/** Rewrites a file's text in its own encoding, and says whether that changed it. */
export async function editFile(file: string, rewrite: (text: string) => string): Promise<boolean> {
  const bytes = await readFile(file);
  const text = decodeText(bytes, file);
  const rewritten = rewrite(text);
  if (rewritten !== text) await writeFile(file, encodeLike(bytes, rewritten));
  return rewritten !== text;
}
