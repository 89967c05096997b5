import { posix } from "node:path";
import { unescape as decodePercents } from "node:querystring";
import { isProse, PROSE_EXTENSIONS } from "../tutorial/formats/format-of.ts";

// Patterns, not a parser: every doc is searched at each start, and a false match counts only if such a page exists.
const LINKS = [
  /\]\(\s*(?:<([^>\n]+)>|((?:[^\s()]|\([^\s()]*\))+))/g,
  /^ {0,3}\[[^\]\n]+\]:\s*(?:<([^>\n]+)>|(\S+))/gm,
  /\bhref\s*=\s*(?:"([^"]+)"|'([^']+)'|([^\s>]+))/gi,
  /(https:\/\/(?:www\.)?git(?:hub|lab)\.com\/[^\s<>()[\]"'`]*[\w/])/g,
  // reStructuredText and MyST
  /<([^<>\n]+)>`|^[ \t]*\.\. +(?:_[^:\n]+:|(?:md)?include::) +(\S+)|(?::doc:|\{doc\})`([^`<]+)`|\{include\} +(\S+)/gm,
  // AsciiDoc
  /\b(?:link:|xref:|include::)([^\s[]+)\[|<<([^\s,>]+[.#][^\s,>]*)[,>]/g,
  // Pages that mdBook and MkDocs include
  /\{\{\s*#include\s+([^\s:}]+)|-8<-+ +["']([^"':]+)|\{%-?\s*include\S*\s+["']?([^\s"']+)|\{!\s*([^\s!]+)/g,
];
const TOCTREE = /^\.\. toctree::\n((?:[ \t]+.*\n|\n)*)|\{toctree\}.*\n([^`]*?)(?:```|:::)/gm;
const FENCED = /^ *(`{3,}|~{3,})(?!\{)[^`\n]*\n[\s\S]*?^ *\1[`~]* *$/gm;
const FORGE = /^https?:\/\/(?:www\.)?git(?:hub|lab)\.com\/[^/]+\/[^/]+(?:\/-)?\/(?:blob|tree|raw)\/[^/]+\/(.+)/;

/** The targets of a doc's links, tables of contents and included pages, without their anchors. */
export function linksIn(doc: string, text: string): string[] {
  const prose = /\.(md|markdown|mdx)$/i.test(doc) && !/^ *`{3,}\{/m.test(text) ? text.replace(FENCED, "") : text;
  const groups = (pattern: RegExp, within: string): string[] =>
    [...within.matchAll(pattern)].map((match) => match.slice(1).join(""));
  const entries = groups(TOCTREE, `${text}\n`).flatMap((body) => groups(/<(.+)>$|^[ \t]*([^\s:]+)$/gm, body));
  const targets = [...LINKS.flatMap((pattern) => groups(pattern, prose)), ...entries];
  return [...new Set(targets.map((target) => decodePercents(target.replace(/[#?].*/s, "").trim())))].filter(Boolean);
}

/** Makes a function that gives the file that a link in `doc` leads to. For a folder, that is its README. */
export function linkResolver(paths: string[]): (doc: string, link: string) => string | undefined {
  const files = new Set(paths);
  const folderPages = new Map<string, string>();
  for (const name of [/(^|\/)_?index\.\w+$/i, /(^|\/)readme(\.\w+)?$/i])
    for (const path of paths) if (name.test(path) && isProse(path)) folderPages.set(posix.dirname(path), path);

  const pageAt = (target: string): string | undefined => {
    const path = posix.join(".", target).replace(/\/$/, "");
    // A site's links leave out the extension, or name the HTML that is built from the page.
    const sources = PROSE_EXTENSIONS.map((extension) => `${path.replace(/\.html?$/, "")}.${extension}`);
    return [...sources, path].find((one) => files.has(one)) ?? folderPages.get(path);
  };

  return (doc, link) => {
    const onForge = FORGE.exec(link)?.[1];
    // A branch's name may hold a slash.
    if (onForge) return pageAt(onForge) ?? pageAt(onForge.replace(/^[^/]+\//, ""));
    if (/^([a-z][\w+.-]*:|\/\/)/i.test(link)) return undefined;
    // GitHub reads `/docs` from the root, and a README that is shown there may link as if it lay there.
    return (link.startsWith("/") ? undefined : pageAt(posix.join(posix.dirname(doc), link))) ?? pageAt(link);
  };
}
