import type { Code, Heading, Html, Paragraph } from "mdast";
import type { Include } from "./include-syntax.ts";

declare module "mdast" {
  interface CodeData {
    /** The first and last line of the content in the file, without fences and options. */
    lines?: [number, number];
    /** What may hold another tool's marks, such as `console,ignore`. A caption is not part of it. */
    attributes?: string;
    /** The file whose text stands in for the value. */
    include?: Include;
    /** The content with its options, where the value lacks them. */
    writtenText?: string;
  }
}

/** A code block whose content is on the lines `first` to `last`, counted from 1. */
export function codeNode(fields: Omit<Code, "type" | "position">, first: number, last: number): Code {
  return { type: "code", ...fields, position: spanOf(first, last), data: { ...fields.data, lines: [first, last] } };
}

export function headingNode(value: string, depth: number, line: number): Heading {
  const children = [{ type: "text" as const, value }];
  return { type: "heading", depth: Math.min(6, depth) as Heading["depth"], children, position: spanOf(line, line) };
}

export function paragraphNode(value: string): Paragraph {
  return { type: "paragraph", children: [{ type: "text", value }] };
}

/** A comment of any format, spelled as in Markdown. */
export function commentNode(text: string): Html {
  return { type: "html", value: `<!-- ${text.trim()} -->` };
}

function spanOf(first: number, last: number): Code["position"] {
  return { start: { line: first, column: 1 }, end: { line: last, column: 1 } };
}
