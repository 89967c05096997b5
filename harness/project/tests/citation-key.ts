import { dedent, withPlainSpaces } from "../../system/text/indent.ts";

/** Normalises a block or a citation, so that the two compare equal however each is indented. */
export function citationKey(text: string): string {
  return dedent(withPlainSpaces(text).replace(/[ \t]+$/gm, "")).normalize();
}
