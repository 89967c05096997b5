import type { Block, Found, Surroundings } from "./block.ts";
import { findInMarkdown } from "./markdown.ts";
import { planBlocks } from "./planning.ts";
import { findInScript } from "./script.ts";

/** A tutorial's blocks, each with whether it is run and what it needs. */
export function readBlocks(doc: string, text: string, surroundings: Surroundings): Block[] {
  return planBlocks(doc, findBlocks(doc, text, surroundings.programs), surroundings);
}

export function findBlocks(doc: string, text: string, programs: Surroundings["programs"]): Found {
  return isScript(doc, text) ? findInScript(text) : findInMarkdown(text, programs);
}

/** The line that keeps the block below it from being run. */
export function skipLine(doc: string): string {
  return isScript(doc, "") ? "# mapmend: skip" : "<!-- mapmend: skip -->";
}

export function isScript(doc: string, text: string): boolean {
  return /\.(sh|bash|zsh)$/i.test(doc) || text.startsWith("#!");
}
