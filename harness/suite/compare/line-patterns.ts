import { stripVTControlCharacters } from "node:util";
import { escapeRegExp } from "../../system/text/quoting.ts";
import { withoutErased } from "../../system/text/screen.ts";

const WILDCARD = /\.{3,}|…/;
const WILDCARD_LINE = /^\s*(?:#|\/\/)?\s*[[(<]?\s?(?:\.{3,}|…)\s?[\])>]?,?\s*$/;

/**
 * The suffix with which cram and scrut mark a pattern, such as `(re)`. Scrut may add a quantifier: `(glob+)`, `(?)`.
 */
const NOTATION = /^(.*?) ?\((re|regex|glob|gl|esc|escaped|equal|eq|no-eol|)([?*+]?)\)$/;

/** trycmd's and snapbox's stand-ins for any text, and for paths. */
const SNAPSHOT_WILDCARD = /\[(?:\.\.|ROOT|CWD)\]/;

/**
 * The tool whose rules are used to read expected output. `plain` knows only the marks that an author writes on purpose,
 * such as `...`. If a test names no notation, the marks of all of them apply.
 */
export type Notation = "plain" | "cram" | "scrut" | "trycmd";

/** Whether a line stands for any number of lines, including none. */
export function isWildcardLine(line: string, notation?: Notation): boolean {
  return notation === "trycmd" ? line === "..." : (notation ?? "plain") === "plain" && WILDCARD_LINE.test(line);
}

/** How often a line of expected output may occur: scrut's `?`, `*` or `+`, or "" for exactly once. */
export function quantifierOf(pattern: string, notation?: Notation): string {
  return ((notation ?? "scrut") === "scrut" && NOTATION.exec(pattern)?.[3]) || "";
}

/** Whether a line has a mark of cram, scrut or trycmd, and so means something else if no notation is named. */
export function hasNotation(line: string): boolean {
  return NOTATION.test(line.trim()) || /\[(ROOT|CWD|EXE)\]/.test(line);
}

export function matchesLine(pattern: string, line: string, notation?: Notation): boolean {
  const isPlain = (notation ?? "plain") === "plain";
  if (pattern === line || (isPlain && matchesWildcards(pattern.replaceAll("[..]", "..."), line))) return true;
  const [, body = "", kind = "", quantifier = ""] = (notation !== "trycmd" && NOTATION.exec(pattern)) || [];
  if (quantifier !== quantifierOf(pattern, notation)) return false;
  // In ordinary docs, the program may really print `name (re)`. It is a pattern only if it has special characters.
  if (notation === "plain" && kind !== "no-eol" && !/[*?+\\[|{]/.test(body)) return false;
  if (kind === "re" || kind === "regex") return matchesExpression(body, line);
  if (kind === "glob" || kind === "gl") return matchesExpression(body.replace(/\\[*?\\]|./gsu, globPiece), line);
  if (kind === "esc" || kind === "escaped") return unescaped(body) === line.replace(/\s+/g, " ").trim();
  if (kind || quantifier) return isPlain ? matchesLine(body, line) : body === line;
  const pieces = (notation ?? "trycmd") === "trycmd" ? pattern.replaceAll("[EXE]", "").split(SNAPSHOT_WILDCARD) : [];
  return pattern.includes("[") && pieces.length > 0 && matchesExpression(pieces.map(escapeRegExp).join(".*"), line);
}

function matchesWildcards(pattern: string, line: string): boolean {
  const [first = "", ...rest] = pattern.split(WILDCARD);
  const last = rest.pop();
  if (last === undefined) return pattern === line;
  // "a ... b" also matches "a b", and "a ..." matches "a".
  if (pattern.split(WILDCARD).join("").replace(/ +/g, " ").trim() === line) return true;
  if (!line.startsWith(first)) return false;
  let at = first.length;
  for (const part of rest) {
    const found = line.indexOf(part, at);
    if (found < 0) return false;
    at = found + part.length;
  }
  return line.length - last.length >= at && line.endsWith(last);
}

function matchesExpression(source: string, line: string): boolean {
  try {
    return new RegExp(`^(?:${source})$`).test(line);
  } catch (error) {
    // Python and Rust accept some expressions that JavaScript does not. Such a line matches nothing.
    if (error instanceof SyntaxError) return false;
    throw error;
  }
}

function globPiece(piece: string): string {
  return piece === "*" ? ".*" : piece === "?" ? "." : escapeRegExp(piece.replace(/^\\(?=.)/, ""));
}

function unescaped(text: string): string {
  const bytes = Buffer.from(text)
    .toString("latin1")
    .replace(/\\(x[\da-f]{2}|[\\tre])/gi, (_, code: string) =>
      code.length > 1
        ? String.fromCharCode(Number.parseInt(code.slice(1), 16))
        : ({ t: " ", r: "", e: "\x1b" }[code] ?? code),
    );
  return stripVTControlCharacters(withoutErased(Buffer.from(bytes, "latin1").toString()))
    .replace(/\s+/g, " ")
    .trim();
}
