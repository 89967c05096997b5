import type { Root } from "mdast";
import { memoize } from "../../../system/memoize.ts";
import { parseAsciiDoc } from "./asciidoc.ts";
import { parseCram } from "./cram.ts";
import { formatOf } from "./format-of.ts";
import { parseMarkdown } from "./markdown.ts";
import { parseRst } from "./rst.ts";

/** Discovery and the searches for blocks and for mentions all parse each doc. */
const knownTrees = memoize<Root>(256);

/** Parses a doc of any format into a Markdown tree. Tables and the like are parsed only if it is `toBeShown`. */
export function parseProse(doc: string, text: string, toBeShown = false): Root {
  return toBeShown ? parse(doc, text, true) : knownTrees(`${doc}\0${text}`, () => parse(doc, text, false));
}

function parse(doc: string, text: string, toBeShown: boolean): Root {
  const format = formatOf(doc, text);
  if (format === "rst") return parseRst(text);
  if (format === "asciidoc") return parseAsciiDoc(text);
  return format === "cram" ? parseCram(text) : parseMarkdown(text, format, toBeShown);
}
