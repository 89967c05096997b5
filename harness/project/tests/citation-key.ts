import { memoize } from "../../system/memoize.ts";
import { dedent, withPlainSpaces } from "../../system/text/indent.ts";

/** Each proof compares every block with every citation. */
const knownKeys = memoize<string>(20_000);

/** Normalises a block or a citation, so that the two compare equal however each is indented. */
export function citationKey(text: string): string {
  return knownKeys(text, () => dedent(withPlainSpaces(text).replace(/[ \t]+$/gm, "")).normalize());
}
