import type { Code } from "mdast";
import { extensionOf } from "./format-of.ts";
import { directiveSelection } from "./line-selection.ts";

/** A directive of Sphinx, whether it was written in reStructuredText or in MyST. */
export type SphinxDirective = { name: string; argument: string; options: Map<string, string> };

const CODE = /^(code|code-block|code-cell|code-tab|sourcecode|prompt|parsed-literal)$/;

/** Reads lines of `:key: value` or `key: value`. Any other line continues the value above it. */
export function readOptions(lines: string[]): Map<string, string> {
  const options = new Map<string, string>();
  let last = "";
  for (const line of lines) {
    const [, key, value = line] = /^\s*:?([\w][\w-]*):(?: +|$)(.*)/.exec(line) ?? [];
    last = key ?? last;
    options.set(last, `${key ? "" : (options.get(last) ?? "")} ${value}`.trim().replace(/^(["'])(.*)\1$/, "$2"));
  }
  return options;
}

export function holdsCode({ name }: Pick<SphinxDirective, "name">): boolean {
  return CODE.test(name);
}

export function includesCode({ name, options }: SphinxDirective): boolean {
  return name === "literalinclude" || (name === "include" && (options.has("code") || options.has("literal")));
}

/** The language, caption, marks and include of a directive that shows code. */
export function codeFields(directive: SphinxDirective, defaultLanguage: string): Pick<Code, "lang" | "meta" | "data"> {
  const { argument, options } = directive;
  const include = includesCode(directive)
    ? { path: argument, base: "doc" as const, select: directiveSelection(options) }
    : undefined;
  const named = options.get("language") || options.get("code") || (include ? "" : argument.split(" ", 1)[0]);
  const lang = named || defaultLanguage || (include ? extensionOf(argument).replace(/^(out|log)$/, "text") : "");
  const attributes = [...options].map(([key, value]) => (value ? `${key}="${value.replaceAll('"', "")}"` : key));
  return {
    lang: lang === "default" ? "" : lang,
    meta: options.get("caption") ?? options.get("filename") ?? "",
    data: { include, attributes: attributes.join(",") },
  };
}
