import { stripVTControlCharacters } from "node:util";

/** Strips control characters, so that text from a doc or an agent cannot control a terminal. */
export function withoutControls(text: string): string {
  return stripVTControlCharacters(text)
    .replace(/[^\P{Cc}\n\t]/gu, "")
    .replace(/\p{Surrogate}/gu, "\ufffd");
}
