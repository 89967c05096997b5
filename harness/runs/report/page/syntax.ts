import bash from "highlight.js/lib/languages/bash";
import c from "highlight.js/lib/languages/c";
import go from "highlight.js/lib/languages/go";
import ini from "highlight.js/lib/languages/ini";
import json from "highlight.js/lib/languages/json";
import markdown from "highlight.js/lib/languages/markdown";
import python from "highlight.js/lib/languages/python";
import ruby from "highlight.js/lib/languages/ruby";
import rust from "highlight.js/lib/languages/rust";
import typescript from "highlight.js/lib/languages/typescript";
import yaml from "highlight.js/lib/languages/yaml";
import { createLowlight } from "lowlight";

/** A run of text. `kind` is highlight.js's class for it, and `isChanged` marks the words that an edit touched. */
export type Token = { text: string; kind?: string; isChanged?: boolean };

type Highlighter = ReturnType<typeof createLowlight>;
type Node = ReturnType<Highlighter["highlight"]>["children"][number];

/** Some grammars take quadratic time on one line, and a minified file would freeze the page. */
const LONGEST_LINE = 1000;

let shared: Highlighter | undefined;

function highlighter(): Highlighter {
  if (shared) return shared;
  shared = createLowlight({ bash, c, go, ini, json, markdown, python, ruby, rust, typescript, yaml });
  // Every report carries its grammars, so near relatives share one.
  shared.registerAlias({
    typescript: ["js", "mjs", "cjs", "jsx", "json5", "node", "deno", "bun"],
    c: ["cc", "cpp", "cxx", "hpp"],
    bash: ["bats", "dash"],
  });
  return shared;
}

/** The language of a file, by its ending or else by the `#!` line among `lines`. */
export function languageOf(path: string, lines: string[]): string | undefined {
  const ending = /\.(\w+)$/.exec(path)?.[1];
  const interpreter = /^#!\S*\/(?:env (?:-\S+ )*)?([a-z]+)/.exec(lines[0] ?? "")?.[1];
  return [ending, interpreter].find((name) => name && highlighter().registered(name));
}

/** The tokens of each line. The lines are read together, since a comment or a string may span several. */
export function colourLines(lines: string[], language: string | undefined): Token[][] {
  if (!language || lines.some(({ length }) => length > LONGEST_LINE)) return lines.map((text) => [{ text }]);
  const coloured: Token[][] = [[]];
  const visit = (node: Node, kind?: string): void => {
    if (node.type === "element")
      for (const child of node.children) visit(child, String(node.properties.className).split(",")[0]);
    if (node.type !== "text") return;
    for (const [index, text] of node.value.split("\n").entries()) {
      if (index > 0) coloured.push([]);
      if (text) coloured.at(-1)?.push({ text, kind });
    }
  };
  for (const node of highlighter().highlight(language, lines.join("\n")).children) visit(node);
  return coloured;
}
