import { withoutControls } from "../../../system/text/controls.ts";
import { code, literally, quoted } from "../../../system/text/github-escaping.ts";
import { indent } from "../../../system/text/indent.ts";
import { cutMiddle } from "../../../system/text/wording.ts";
import type { Prose } from "../prose.ts";
import { proseOf } from "../prose.ts";

/**
 * An agent's Markdown as a quotation. It is parsed and written anew, so that paragraphs, lists and code keep their
 * shape, and nothing else takes effect: no heading, link, image or HTML.
 */
export function quoteAgent(markdown: string, maxLength: number): string {
  const text = blockOf(proseOf(cutMiddle(withoutControls(markdown), maxLength)));
  return text.replace(/^/gm, "> ").replace(/^> $/gm, ">");
}

function blockOf(node: Prose): string {
  const { type, text = "", children = [], ordered, language } = node;
  if (type === "code" || type === "html" || type === "yaml") return quoted(text, Infinity, language);
  if (type === "heading") return `**${inlineOf(node).trim()}**`;
  if (type === "table")
    return children.map((row) => safeStart((row.children ?? []).map(inlineOf).join(" · "))).join("\n");
  if (type === "paragraph") return inlineOf(node).split("\n").map(safeStart).join("\n");
  if (type !== "list") return children.map(blockOf).filter(Boolean).join("\n\n");
  const items = children.map((item, index) => {
    const bullet = ordered ? `${index + 1}. ` : "- ";
    return bullet + indent(blockOf(item), " ".repeat(bullet.length)).trimStart();
  });
  return items.join("\n");
}

function inlineOf({ type, text, url, children = [] }: Prose): string {
  if (type === "inlineCode") return code(text ?? "", Infinity);
  if (type === "break") return "\n";
  const inner = text === undefined ? children.map(inlineOf).join("") : literally(text);
  if (type === "strong") return `**${inner}**`;
  if (type === "emphasis") return `_${inner}_`;
  return url && children[0]?.text !== url ? `${inner} (${code(url)})` : inner;
}

/** A line of text must not start a heading, a list or a rule. */
function safeStart(line: string): string {
  return line
    .trimStart()
    .replace(/^[#=+-]/, "\\$&")
    .replace(/^(\d+)([.)])/, "$1\\$2");
}
