import type { Root, RootContent } from "mdast";
import { dedent } from "../../../system/text/indent.ts";
import { codeNode, commentNode, headingNode, paragraphNode } from "./nodes.ts";

const VERBATIM = /^(-{4,}|\.{4,}|`{3}(?=[^`]*$))/;
const HIDDEN = /^(\/{4,}|\+{4,})$/;
const CONTAINER = /^(={4,}|\*{4,}|_{4,}|--|[|,:!]={3,}|\+|'{3}|<{3}|a\||(ifn?def|ifeval|endif)::.*\])$/;
const BLOCK_ATTRIBUTES = /^\[(.*)\]$/;
const CODE_STYLE = /^(source|listing|literal|(?=,))/;
const LIST_ITEM = /^\s*([*.]+|-|\d+\.) +\S/;
const CALLOUTS = /(?:(?:#|\/\/|;;) ?)?(?<![^\s#/;])(?:<(?:\d+|\.|!--\d+--)> ?)+$/;
const UNDERLINES = "=-~^+";

/** Parses the headings, paragraphs, code and comments of AsciiDoc into a Markdown tree. */
export function parseAsciiDoc(text: string): Root {
  const raw = text.split("\n");
  const lines = raw.map((line) => line.trimEnd());
  const children: RootContent[] = [];
  const variables = new Map<string, string>();
  /** The title and attribute lines that wait for their block. */
  let pending: { title?: string; attributes: string[] } = { attributes: [] };

  const substitute = (value: string): string =>
    value.replace(/(?<!\\)\{([\w-]+)\}/g, (written, name) => variables.get(name) ?? written);
  const styled = (): string | undefined => pending.attributes.findLast((list) => CODE_STYLE.test(list));
  const endOf = (from: number, isEnd: (line: string) => boolean): number => {
    let end = from;
    while (end < lines.length && !isEnd(lines[end] ?? "")) end++;
    return end;
  };

  const add = (node?: RootContent): void => {
    if (pending.title && node?.type !== "code") children.push(paragraphNode(plain(pending.title)));
    if (node) children.push(node);
    pending = { attributes: [] };
  };

  const addCode = (from: number, end: number, fenceLanguage = ""): void => {
    const attributes = pending.attributes.join(",");
    const [style = "", named = ""] = styled()?.split(",") ?? [];
    const fallback = style === "source" ? variables.get("source-language") : "";
    const lang = fenceLanguage || (named.includes("=") ? "" : named.trim()) || fallback;
    const subs = /\bsubs=("[^"]*"|[^,]*)/.exec(attributes)?.[1] ?? "";
    let value = raw
      .slice(from, end)
      .join("\n")
      .replace(/^include::.*/gm, substitute);
    if (/attributes|normal/.test(subs)) value = substitute(value);
    if (/quotes|normal/.test(subs)) value = value.replace(/(?<!\S)(\*\*?)(\S|\S.*?\S)\1(?!\S)/g, "$2");
    const meta = plain(pending.title ?? /\btitle="([^"]*)"/.exec(attributes)?.[1] ?? "");
    add(codeNode({ lang, meta, value: dedent(value), data: { attributes } }, endOf(from, Boolean) + 1, end));
  };

  const addHeading = (index: number): number | undefined => {
    const [line = "", under = ""] = lines.slice(index, index + 2);
    const [, marks, title] = /^(={1,6}|#{1,6}) +(.+?)(?: \1)?$/.exec(line) ?? [];
    // The older style underlines a title. Only the length tells that from a listing's delimiter.
    const isUnderlined = /^\w/.test(line) && /^([-=~^+])\1+$/.test(under) && Math.abs(line.length - under.length) < 2;
    if (!marks && (!isUnderlined || styled() !== undefined)) return undefined;
    add(
      headingNode(plain(substitute(title ?? line)), marks?.length ?? UNDERLINES.indexOf(under[0] ?? "") + 1, index + 1),
    );
    return index + (marks ? 1 : 2);
  };

  const addParagraph = (index: number): number => {
    const first = lines[index] ?? "";
    const isCode = styled() !== undefined || (/^\s/.test(first) && !LIST_ITEM.test(first));
    const interrupts = (line: string): boolean =>
      isDelimiter(line) || CONTAINER.test(line) || BLOCK_ATTRIBUTES.test(line) || line.startsWith("//");
    const end = endOf(index + 1, (line) => !line || (isCode ? line === "+" || /^={4,}$/.test(line) : interrupts(line)));
    const value = plain(substitute(lines.slice(index, end).join("\n")));
    if (isCode) addCode(index, end);
    // A list of callouts belongs to the block above, and must not part it from its output.
    else
      add(
        /^<(\d+|\.)> /.test(first)
          ? { type: "html", value: value.replace(/<(\d+|\.)>/g, "($1)") }
          : paragraphNode(value),
      );
    return end;
  };

  const addLine = (index: number): number => {
    const line = lines[index] ?? "";
    const [, name, value = ""] = /^:([\w-]+):(?: +(.*))?$/.exec(line) ?? [];
    if (isDelimiter(line) || (line === "--" && styled() !== undefined)) {
      const delimiter = line.startsWith("`") ? "```" : line;
      const end = endOf(index + 1, (other) => other === delimiter);
      if (!HIDDEN.test(line)) addCode(index + 1, end, line.slice(delimiter.length).trim());
      return end + 1;
    }
    if (line.startsWith("//")) children.push(commentNode(line.slice(2)));
    else if (name) variables.set(name, substitute(value));
    else if (BLOCK_ATTRIBUTES.test(line)) pending.attributes.push(line.slice(1, -1));
    else if (/^\.\.?[^\s.]/.test(line)) pending.title = substitute(line.slice(1));
    else if (CONTAINER.test(line)) add();
    else if (line) return addHeading(index) ?? addParagraph(index);
    return index + 1;
  };

  for (let index = 0; index < lines.length; ) index = addLine(index);
  return { type: "root", children };
}

/** Removes the numbers, such as `<1>`, that tie a listing's lines to the notes below it. */
export function withoutCallouts(text: string): string {
  return text.replace(/^.*> ?$/gm, (line) => line.replace(CALLOUTS, "").trimEnd());
}

function isDelimiter(line: string): boolean {
  return HIDDEN.test(line) || line === VERBATIM.exec(line)?.[0] || /^```[^`]*$/.test(line);
}

function plain(text: string): string {
  return text
    .replace(/(?:link:|xref:|https?:)[^\s[]*\[([^\]]*)\]/g, "$1")
    .replace(/`\+?|\+`/g, "")
    .replace(/(?<!\w)([*_])(\S|\S[^*_]*\S)\1(?!\w)/g, "$2")
    .replace(/\s+/g, " ")
    .trim();
}
