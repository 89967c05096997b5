import type { Code, Paragraph, Root, RootContent } from "mdast";
import { remark } from "remark";
import remarkFrontmatter from "remark-frontmatter";
import remarkGfm from "remark-gfm";
import { visit } from "unist-util-visit";
import { dedent } from "../../../system/text/indent.ts";
import type { Format } from "./format-of.ts";
import { readDirective, withoutColonFences } from "./myst.ts";
import { codeNode, paragraphNode } from "./nodes.ts";
import { replacePreElements } from "./pre.ts";

/** MkDocs indents all that a tab or an admonition holds, fences too. */
const MKDOCS_CONTAINER = /^ *(===\+? "|!!! \w|\?\?\?\+? \w)/m;
const DEEPEST_DIRECTIVE = 10;

const parsers = new Map<string, { parse(text: string): Root }>();

/** Parses Markdown and its dialects, so that every way to show code gives a code node that knows its lines. */
export function parseMarkdown(source: string, format: Format, toBeShown: boolean, depth = 0): Root {
  const parse = parserFor(source, format, toBeShown);
  const text = withoutColonFences(source, parse);
  const lines = text.split("\n");
  const tree = parse(text);
  visit(tree, "code", (code) => locate(code, lines));
  replacePreElements(tree, text);

  // A notebook names its kernel's language in the front matter.
  const [head] = tree.children;
  const cellLanguage = (head?.type === "yaml" && /^\s+language: *(\w+)/m.exec(head.value)?.[1]) || "python";
  const parseInner = (inner: string): Root => parseMarkdown(inner, format, toBeShown, depth + 1);
  visit(tree, (node, index = 0, parent) => {
    let nodes: RootContent[];
    if (node.type === "code" && depth < DEEPEST_DIRECTIVE) nodes = readDirective(node, cellLanguage, parseInner);
    else if (node.type === "paragraph" && format === "text" && parent === tree) nodes = splitAtPrompt(node, lines);
    else return undefined;
    (parent?.children as RootContent[] | undefined)?.splice(index, 1, ...nodes);
    return ["skip", index + nodes.length];
  });
  return tree;
}

function parserFor(text: string, format: Format, toBeShown: boolean): (text: string) => Root {
  // In MDX a fence may be indented at will, and may stand right below a tag.
  const disabled =
    format === "mdx" ? ["codeIndented", "htmlFlow"] : MKDOCS_CONTAINER.test(text) ? ["codeIndented"] : [];
  const key = `${disabled} ${toBeShown}`;
  const parser =
    parsers.get(key) ??
    remark()
      .data("micromarkExtensions", [{ disable: { null: disabled } }])
      .use(toBeShown ? [remarkGfm] : [])
      .use(remarkFrontmatter, ["yaml", "toml"]);
  parsers.set(key, parser);
  return (markdown) => parser.parse(markdown);
}

function locate(code: Code, lines: string[]): void {
  const { line: start = 1, column = 1 } = code.position?.start ?? {};
  const isFenced = /^(```|~~~)/.test(lines[start - 1]?.slice(column - 1) ?? "");
  const first = isFenced ? start + 1 : start;
  const attributes = `${code.lang ?? ""} ${code.meta ?? ""}`.trim();
  code.data = { lines: [first, first + code.value.split("\n").length - 1], attributes };
}

/** Plain text sets a session off by its `$` alone, with no fence and often too little indentation for Markdown. */
function splitAtPrompt(paragraph: Paragraph, lines: string[]): RootContent[] {
  const { start, end } = paragraph.position ?? {};
  if (!start || !end) return [paragraph];
  const own = lines.slice(start.line - 1, end.line);
  const prompt = own.findIndex((line) => /^\s*\$ \S/.test(line));
  if (prompt < 0) return [paragraph];
  const margin = /^\s*/.exec(own[prompt] ?? "")?.[0] ?? "";
  const outdented = own.findIndex((line, index) => index > prompt && !line.startsWith(margin));
  const stop = outdented < 0 ? own.length : outdented;
  const value = dedent(own.slice(prompt, stop).join("\n"));
  const rest = { start: { line: start.line + stop, column: 1 }, end };
  return [
    ...(prompt > 0 ? [paragraphNode(own.slice(0, prompt).join("\n"))] : []),
    codeNode({ value }, start.line + prompt, start.line + stop - 1),
    ...(stop < own.length
      ? splitAtPrompt({ ...paragraphNode(own.slice(stop).join("\n")), position: rest }, lines)
      : []),
  ];
}
