import type { Root } from "mdast";
import { parseAsciiDoc } from "./formats/asciidoc.ts";
import { parseCram } from "./formats/cram.ts";
import { formatOf } from "./formats/format-of.ts";
import { parseMarkdown } from "./formats/markdown.ts";
import { parseRst } from "./rst.ts";

/** Parses a doc of any format into a Markdown tree. Tables and the like are parsed only if it is `toBeShown`. */
export function parseProse(doc: string, text: string, toBeShown = false): Root {
  const format = formatOf(doc, text);
  if (format === "rst") return parseRst(text);
  if (format === "asciidoc") return parseAsciiDoc(text);
  return format === "cram" ? parseCram(text) : parseMarkdown(text, format, toBeShown);
}
