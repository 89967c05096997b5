import type { Nodes } from "mdast";
import { toString as plainText } from "mdast-util-to-string";

// Read as Markdown, the stars of `{/* … */}` may be taken for emphasis.
export const MDX_COMMENT: RegExp = /\{\/\*?(.*?)\*?\/\}/gs;
export const MYST_COMMENT: RegExp = /^%+ *(.*)/gm;

const HTML_COMMENT = /<!---?(.*?)-?-->/gs;

/** The text of each comment in a node, in any of the spellings that Markdown's dialects have. */
export function commentsIn(node: Nodes): string[] {
  if (node.type === "html") return matches(node.value, HTML_COMMENT);
  // `[comment]: # (text)` is a link definition that nothing uses.
  if (node.type === "definition") return /^#?$/.test(node.url) && node.title ? [node.title] : [];
  if (node.type !== "paragraph") return [];
  const text = plainText(node.children.filter(({ type }) => type !== "inlineCode"));
  return [HTML_COMMENT, MDX_COMMENT, MYST_COMMENT].flatMap((pattern) => matches(text, pattern));
}

function matches(text: string, pattern: RegExp): string[] {
  return [...text.matchAll(pattern)].map(([, inner = ""]) => inner);
}
