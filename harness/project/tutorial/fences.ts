import type { Code, Nodes } from "mdast";
import { toString as plainText } from "mdast-util-to-string";
import { SKIP, visit } from "unist-util-visit";
import type { Directive } from "./block.ts";
import { parseProse } from "./parse-prose.ts";

/** A code block, with what stands around it. */
export type Fence = {
  language: string;
  /** What follows the language in the opening line. */
  meta: string;
  text: string;
  /** The first and last line of `text` in the file. */
  line: number;
  endLine: number;
  heading?: string;
  section: number;
  /** The paragraphs between the previous code block or heading and this one. */
  above: string[];
  /** The paragraph that follows it. */
  below?: string;
  directive?: Directive;
  /** Why the author's mark for another tool keeps it from being run. */
  skip?: string;
  /** Whether the author marked it as the output of the code block above. */
  isOutput?: boolean;
  /** The exit code that the author's mark expects of its last command. */
  exit?: number | "failure";
  /** The text before includes were expanded and options removed, where that differs from `text`. */
  writtenText?: string;
};

// Read as Markdown, the stars of `{/* … */}` may be taken for emphasis.
const MDX_COMMENT = /\{\/.*?\/\}/gs;

export function findFences(doc: string, text: string): Fence[] {
  const lines = text.split("\n");
  const fences: Fence[] = [];
  let place: Pick<Fence, "heading" | "section" | "above" | "directive"> = { section: 0, above: [] };

  visit(parseProse(doc, text), (node: Nodes) => {
    if (node.type === "heading") {
      place = { heading: plainText(node, { includeHtml: false }).trim(), section: place.section + 1, above: [] };
    } else if (node.type === "html") {
      place.directive = directiveIn(node.value) ?? place.directive;
    } else if (node.type === "paragraph") {
      place.directive = directiveIn(plainText(node)) ?? place.directive;
      const prose = plainText(node, { includeHtml: false }).replace(MDX_COMMENT, "");
      if (!prose.trim()) return SKIP;
      const previous = fences.at(-1);
      if (previous?.section === place.section && place.above.length === 0) previous.below = prose;
      place.above.push(prose);
    } else if (node.type === "code") {
      if (node.value.trim()) fences.push({ ...place, ...contentOf(node, lines) });
      place = { ...place, above: [], directive: undefined };
    } else return undefined;
    return SKIP;
  });
  return fences;
}

function contentOf(code: Code, lines: string[]): Pick<Fence, "language" | "meta" | "text" | "line" | "endLine"> {
  const { line: start = 1, column = 1 } = code.position?.start ?? {};
  const isFenced = /^(```|~~~)/.test(lines[start - 1]?.slice(column - 1) ?? "");
  const line = isFenced ? start + 1 : start;
  const [, language = "", rest = ""] = /^\{?\.?([\w+#-]*)(.*)/.exec(code.lang ?? "") ?? [];
  return {
    language: language.toLowerCase(),
    meta: `${rest} ${code.meta ?? ""}`.trim(),
    text: code.value,
    line,
    endLine: line + code.value.split("\n").length - 1,
  };
}

function directiveIn(html: string): Directive | undefined {
  return /(?:<!--|\{\/\*?)\s*mapmend:\s*(skip|run)\b.*?(?:-->|\/\})\s*$/s.exec(html)?.[1] as Directive | undefined;
}
