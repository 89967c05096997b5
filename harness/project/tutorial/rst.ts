import type { Root, RootContent } from "mdast";
import { dedent, indentOf } from "../../system/text/indent.ts";

const ADORNMENT = /^([!-/:-@[-`{-~])\1{2,}\s*$/;
const DIRECTIVE = /^\s*\.\. +([\w:-]+?):: *(.*)$/;
const CODE_DIRECTIVE = /^(code|code-block|sourcecode|prompt|parsed-literal)$/;
const LIST_MARK = /^\s*([-*+]|\d+[.)]|#\.) +/;

/** Parses the headings, paragraphs, code and comments of reStructuredText into a Markdown tree. */
export function parseRst(text: string): Root {
  const lines = text.split("\n").map((line) => line.replace(/^\t+/, (tabs) => " ".repeat(8 * tabs.length)));
  const children: RootContent[] = [];
  const styles: string[] = [];
  let defaultLanguage = "";
  const isBlank = (index: number): boolean => !lines[index]?.trim();
  const positionOf = (from: number, to: number): RootContent["position"] => ({
    start: { line: from + 1, column: 1 },
    end: { line: to, column: 1 },
  });

  /** The end of the lines, starting at `from`, that are indented more than `margin`. */
  const bodyEnd = (from: number, margin: number): number => {
    let end = from;
    for (let at = from; at < lines.length && (isBlank(at) || indentOf(lines[at] ?? "") > margin); at++)
      if (!isBlank(at)) end = at + 1;
    return end;
  };

  const addCode = (from: number, end: number, lang: string, meta = ""): number => {
    let start = from;
    while (start < end && isBlank(start)) start++;
    const value = dedent(lines.slice(start, end).join("\n"));
    if (start < end)
      children.push({
        type: "code",
        lang: lang === "default" ? "" : lang,
        meta,
        value,
        position: positionOf(start, end),
      });
    return end;
  };

  const addMarkup = (index: number): number => {
    const line = lines[index] ?? "";
    const [, name, argument = ""] = DIRECTIVE.exec(line) ?? [];
    const end = bodyEnd(index + 1, indentOf(line));
    if (name === undefined) {
      children.push({ type: "html", value: `<!-- ${line.trim().slice(2).trim()} -->` });
      return isBlank(index + 1) && line.trim() === ".." ? index + 1 : end;
    }
    if (name === "highlight") defaultLanguage = argument.trim();
    let body = index + 1;
    while (body < end && /^\s+:[\w-]+:/.test(lines[body] ?? "")) body++;
    const caption = /:caption: *(.*)/.exec(lines.slice(index + 1, body).join("\n"))?.[1];
    // The body of any other directive, such as a note or a tab, is parsed as ordinary text.
    return CODE_DIRECTIVE.test(name) ? addCode(body, end, argument.split(" ", 1)[0] || defaultLanguage, caption) : body;
  };

  const addHeading = (index: number): number | undefined => {
    const title = ADORNMENT.test(lines[index] ?? "") ? index + 1 : index;
    const under = lines[title + 1] ?? "";
    const isShort = /^([-=~^*#+])\1?$/.test(under) && (lines[title] ?? "").length <= under.length;
    if (isBlank(title) || !(isShort || ADORNMENT.test(under))) return undefined;
    const style = `${title - index}${under[0]}`;
    if (!styles.includes(style)) styles.push(style);
    const depth = Math.min(6, styles.indexOf(style) + 1) as 1;
    children.push({
      type: "heading",
      depth,
      children: [{ type: "text", value: plain(lines[title] ?? "") }],
      position: positionOf(title, title + 1),
    });
    return title + 2;
  };

  const addParagraph = (index: number): number => {
    let end = index + 1;
    while (!isBlank(end) && !DIRECTIVE.test(lines[end] ?? "") && !/::\s*$/.test(lines[end - 1] ?? "")) end++;
    const source = lines.slice(index, end).join("\n");
    const value = plain(source.replace(/(^|\s)::\s*$/, "").replace(/::\s*$/, ":"));
    if (value) children.push({ type: "paragraph", children: [{ type: "text", value }] });
    if (!/::\s*$/.test(source)) return end;
    const last = lines[end - 1] ?? "";
    return addCode(end, bodyEnd(end, LIST_MARK.exec(last)?.[0].length ?? indentOf(last)), defaultLanguage);
  };

  for (let index = 0; index < lines.length; ) {
    if (isBlank(index)) index += 1;
    else if (/^\s*\.\.( |$)/.test(lines[index] ?? "")) index = addMarkup(index);
    else index = addHeading(index) ?? addParagraph(index);
  }
  return { type: "root", children };
}

function plain(text: string): string {
  return text
    .replace(/:[\w:-]+:(?=`)|`+_{0,2}/g, "")
    .replace(/\s+/g, " ")
    .trim();
}
