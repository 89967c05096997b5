import { decodeHTML } from "entities/decode";
import type { Code, Nodes, Root, RootContent } from "mdast";
import { visit } from "unist-util-visit";
import { dedent } from "../../../system/text/indent.ts";
import { codeNode } from "./nodes.ts";

/** A `<pre>` element, with its offsets in the text. */
type Pre = { start: number; end: number; code: Code };

// Only tags that style text are removed. `<file>` is a placeholder, and the command would mean something else without it.
const STYLE_TAG =
  /<\/?(a|b|big|code|del|div|em|font|i|ins|kbd|mark|s|samp|small|span|strong|su[bp]|tt|u|var)(\s[^<>]*)?>/gi;

/** Turns each `<pre>` into a code block. It goes by the text, since Markdown ends the HTML around one at a blank line. */
export function replacePreElements(tree: Root, text: string): void {
  if (!/<pre[\s>]/i.test(text)) return;
  const elements = findElements(tree, text);
  if (elements.length > 0) rebuild(tree, elements, text);
}

function findElements(tree: Root, text: string): Pre[] {
  const elements: Pre[] = [];
  const closingTag = /<\/pre\s*>/gi;
  let [offset, line] = [0, 1];
  visit(tree, "html", (html) => {
    const [from, to] = offsetsOf(html);
    for (const match of text.slice(from, to).matchAll(/<!--[\s\S]*?(?:-->|$)|<pre(?:\s[^>]*)?>/gi)) {
      const start = from + match.index;
      if (match[0].startsWith("<!--") || start < (elements.at(-1)?.end ?? 0)) continue;
      closingTag.lastIndex = start;
      const closing = closingTag.exec(text);
      if (!closing) return false;
      line += lineBreaksIn(text.slice(offset, start));
      offset = start;
      const before = text.slice(text.lastIndexOf("\n", start) + 1, start);
      elements.push({ start, end: closingTag.lastIndex, code: toCode(text.slice(start, closing.index), before, line) });
    }
    return undefined;
  });
  return elements;
}

/** `before` is what stands left of the element on its line: the marks of the quotes and lists that it is in. */
function toCode(html: string, before: string, line: number): Code {
  const [tags = ""] = /^<pre[^>]*>(\s*<code[^>]*>)?/i.exec(html) ?? [];
  const lang = /\b(?:lang(?:uage)?=["']?|(?:language|lang|highlight-source)-)([\w+-]+)/i.exec(tags)?.[1] ?? "";
  const margin = /^[ >]*([-*+] +|\d+[.)] +)?/.exec(before)?.[0] ?? "";
  const content = html
    .slice(tags.length)
    .replace(new RegExp(`\\n[ ${margin.includes(">") ? ">" : ""}]{0,${margin.length}}`, "g"), "\n")
    .replace(STYLE_TAG, (tag) => tag.replace(/[^\n]/g, ""));
  const first = line + lineBreaksIn(tags) + lineBreaksIn(/^\s*/.exec(content)?.[0] ?? "");
  const value = dedent(decodeHTML(content.replace(/<br\s*\/?>\n?/gi, "\n")).replaceAll("\u00a0", " "));
  return codeNode({ lang, value }, first, first + lineBreaksIn(content.trim()));
}

function rebuild(node: Nodes, elements: Pre[], text: string): RootContent[] {
  const [from, to] = offsetsOf(node);
  const touching = elements.filter(({ start, end }) => start < to && end > from);
  if (touching.length === 0) return [node as RootContent];
  if ("children" in node) {
    const children = node.children.flatMap((child) => rebuild(child, touching, text));
    if (node.type === "paragraph") return splitAtCode(children);
    node.children = children as typeof node.children;
    return children.length > 0 ? [node as RootContent] : [];
  }
  const parts: RootContent[] = [];
  const keep = (start: number, end: number): void => {
    const value = text.slice(start, Math.max(start, end));
    if (node.type === "html" && value.trim()) parts.push({ type: "html", value });
  };
  let kept = from;
  for (const { start, end, code } of touching) {
    keep(kept, start);
    if (start >= from) parts.push(code);
    kept = end;
  }
  keep(kept, to);
  return parts;
}

function splitAtCode(children: RootContent[]): RootContent[] {
  const parts: { type: string; children?: RootContent[] }[] = [];
  for (const child of children) {
    const paragraph = parts.at(-1)?.children;
    if (child.type === "code") parts.push(child);
    else if (paragraph) paragraph.push(child);
    else parts.push({ type: "paragraph", children: [child] });
  }
  return parts as RootContent[];
}

function offsetsOf({ position }: Nodes): [number, number] {
  return [position?.start.offset ?? 0, position?.end.offset ?? 0];
}

function lineBreaksIn(text: string): number {
  return text.split("\n").length - 1;
}
