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
  const text = blockOf(proseOf(withDiffsFenced(cutMiddle(withoutControls(markdown), maxLength))));
  return text.replace(/^/gm, "> ").replace(/^> $/gm, ">");
}

function blockOf(node: Prose): string {
  const { type, text = "", children = [], ordered, start = 1, language, url } = node;
  if (type === "definition") return url ? code(url) : "";
  if (type === "code" || type === "html" || type === "yaml") return quoted(text, Infinity, language);
  if (type === "heading") return `**${inlineOf(node).trim()}**`;
  if (type === "table")
    return children.map((row) => safeStart((row.children ?? []).map(inlineOf).join(" · "))).join("\n");
  if (type === "paragraph") return inlineOf(node).split("\n").map(safeStart).join("\n");
  if (type !== "list") return children.map(blockOf).filter(Boolean).join("\n\n");
  const items = children.map((item, index) => {
    const bullet = ordered ? `${index + start}. ` : "- ";
    const box = item.checked === undefined ? "" : item.checked ? "☑ " : "☐ ";
    return bullet + box + indent(blockOf(item), " ".repeat(bullet.length)).trimStart();
  });
  return items.join("\n");
}

function inlineOf({ type, text, url, children = [] }: Prose): string {
  if (type === "inlineCode") return code(text ?? "", Infinity);
  if (type === "break") return "\n";
  const inner = text === undefined ? children.map(inlineOf).join("") : literally(text);
  if (type === "strong") return `**${inner}**`;
  if (type === "delete") return `~~${inner}~~`;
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

/** Markdown would read a bare diff as a list, in which removed and added lines look alike. */
function withDiffsFenced(markdown: string): string {
  return markdown.replace(
    /^ {0,3}(`{3,}|~{3,})[\s\S]*?(^ {0,3}\1|$(?![\s\S]))|^([-+@].*(\n|$))+/gm,
    (text, fence?: string) =>
      !fence && /^-/m.test(text) && /^\+/m.test(text) ? `\n~~~~diff\n${text.trimEnd()}\n~~~~\n` : text,
  );
}
