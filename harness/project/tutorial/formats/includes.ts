import { posix } from "node:path";
import { dedent, indent } from "../../../system/text/indent.ts";
import { LARGEST_TUTORIAL } from "../limits.ts";
import type { Format } from "./format-of.ts";
import { expressionIn, type Include, withSingleSnippets } from "./include-syntax.ts";

/** Gives the text of a file by its path in the repository. */
export type IncludedFiles = { get(path: string): string | undefined };

/** Where a code block stands. */
export type IncludeContext = { doc: string; format: Format; language: string; files: IncludedFiles };

/** A code block's text with its includes filled in. `unresolved` is an include that leaves its commands unknown. */
export type Expansion = { text: string; unresolved?: string };

type Budget = { includes: number; characters: number };

const MOST_INCLUDES = 100;
const PROMPT = /^\s*(\S+ ?)?\$ /;

/** The folders in which Jekyll and MkDocs sites usually keep what they include. */
const SITE_FOLDERS = ["", "_includes", "includes", "snippets"];

export function expandIncludes(written: string, context: IncludeContext): Expansion {
  const budget = { includes: MOST_INCLUDES, characters: LARGEST_TUTORIAL };
  const lines: string[] = [];
  let unresolved: string | undefined;
  for (const line of withSingleSnippets(written).split("\n")) {
    const expanded = expandLine(line, [context.doc], context, budget);
    if (expanded !== undefined) for (const one of expanded.split("\n")) lines.push(one);
    else if (isOutputPosition(lines, line)) lines.push(line.replace(/\S.*/, "..."));
    else {
      unresolved ??= expressionIn(line, context.format, context.language)?.written;
      lines.push(line);
    }
  }
  return { text: lines.join("\n"), unresolved };
}

/** Fills a code block that is nothing but an include, such as a `literalinclude`. */
export function expandWhole(include: Include, written: string, { doc, files }: IncludeContext): Expansion {
  const found = resolve(include, doc, files);
  return found ? { text: dedent(found.text) } : { text: written, unresolved: include.path };
}

/** `within` is the doc, then each file that was included on the way to this line. */
function expandLine(line: string, within: string[], context: IncludeContext, budget: Budget): string | undefined {
  const expression = expressionIn(line, context.format, context.language);
  if (!expression) return line;
  const found = expression.include && resolve(expression.include, within.at(-1) ?? "", context.files);
  if (!found || within.slice(1).includes(found.path)) return undefined;
  budget.includes -= 1;
  budget.characters -= found.text.length;
  if (budget.includes < 0 || budget.characters < 0) return undefined;

  const inner = found.text.split("\n").map((one) => expandLine(one, [...within, found.path], context, budget));
  const before = line.slice(0, expression.index);
  const after = expandLine(line.slice(expression.index + expression.written.length), within, context, budget);
  if (after === undefined || inner.includes(undefined)) return undefined;
  return (before.trim() ? before + inner.join("\n") : indent(inner.join("\n"), before)) + after;
}

function resolve(include: Include, from: string, files: IncludedFiles): { path: string; text: string } | undefined {
  for (const path of candidatePaths(include, from)) {
    const content = files.get(path);
    if (content === undefined) continue;
    const lines = include.select(content.replace(/\n$/, "").split("\n"));
    return lines && { path, text: lines.join("\n") };
  }
  return undefined;
}

function candidatePaths({ path, base }: Include, from: string): string[] {
  if (base === "doc" && !path.startsWith("/")) return [posix.join(posix.dirname(from), path)];
  const parts = from.split("/");
  const folders = parts.map((_, depth) => posix.join(".", ...parts.slice(0, depth)));
  return SITE_FOLDERS.flatMap((name) => folders.map((folder) => posix.join(folder, name, path)));
}

/** Whether `line` follows a whole command that has a `$` prompt. */
function isOutputPosition(above: string[], line: string): boolean {
  const start = above.findLastIndex((one) => PROMPT.test(one));
  if (start < 0 || PROMPT.test(line) || /^\s*> /.test(line) || /(\\|&&|\S \|)$/.test(above.at(-1) ?? "")) return false;
  const heredocEnd = /(?<!<)<<-?\s*['"\\]?(\w+)/.exec(above[start] ?? "")?.[1];
  return !heredocEnd || above.slice(start + 1).some((one) => one.replace(/^\s*>?/, "").trim() === heredocEnd);
}
