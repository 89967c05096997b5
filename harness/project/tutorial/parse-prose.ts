import type { Root } from "mdast";
import { remark } from "remark";
import remarkFrontmatter from "remark-frontmatter";
import remarkGfm from "remark-gfm";
import { parseRst } from "./rst.ts";

/** MkDocs indents all that a tab or an admonition holds, fences too. */
const MKDOCS_CONTAINER = /^ *(===\+? "|!!! \w|\?\?\?\+? \w)/m;

const parsers = new Map<string, { parse(text: string): Root }>();

/** Parses Markdown, MDX or reST into a Markdown tree. Tables and the like are parsed only if it is `toBeShown`. */
export function parseProse(doc: string, text: string, toBeShown = false): Root {
  if (/\.rst$/i.test(doc)) return parseRst(text);
  const isMdx = /\.mdx$/i.test(doc);
  // In MDX a fence may be indented at will, and may stand right below a tag.
  const disabled = isMdx ? ["codeIndented", "htmlFlow"] : MKDOCS_CONTAINER.test(text) ? ["codeIndented"] : [];
  const key = `${disabled} ${toBeShown}`;
  const parser =
    parsers.get(key) ??
    remark()
      .data("micromarkExtensions", [{ disable: { null: disabled } }])
      .use(toBeShown ? [remarkGfm] : [])
      .use(remarkFrontmatter, ["yaml", "toml"]);
  parsers.set(key, parser);
  return parser.parse(text);
}
