import { dedent, withPlainSpaces } from "../../system/text/indent.ts";

/** What two quotes of one block share, however each is indented. */
export function citationKey(text: string): string {
  return dedent(withPlainSpaces(text).replace(/[ \t]+$/gm, "")).normalize();
}
