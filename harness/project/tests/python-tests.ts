import { dedent, indentOf } from "../../system/text/indent.ts";
import type { Citation, TestFile, WrittenTest } from "./written-test.ts";

/** A comment, or a string with its prefix, quotes and body. */
const TOKEN = /#.*|(?<![\w"'])([rRbBuUfF]{0,2})("""|'''|"|')((?:\\[\s\S]|(?!\2)[^\\])*)\2/g;

const ESCAPES: Record<string, string> = { "\n": "", n: "\n", t: "\t", "\\": "\\", '"': '"', "'": "'" };

type Literal = { start: number; end: number; value: string };

/** Reads a pytest file's tests and citations without Python. A test's name is pytest's: `TestClass::test_name`. */
export function readPythonTests(file: string, source: string): TestFile {
  const literals: Literal[] = [];
  // With strings and comments blanked, indentation alone gives the structure.
  const code = source.replace(TOKEN, (token: string, prefix = "", quote?: string, body = "", start = 0) => {
    const value = /r/i.test(prefix)
      ? body
      : body.replace(/\\([\s\S])/g, (whole: string, letter: string) => ESCAPES[letter] ?? whole);
    if (quote) literals.push({ start, end: start + token.length, value });
    return (quote ? "\0" : " ").repeat(token.length);
  });
  const lineAt = (offset: number): number => source.slice(0, offset).split("\n").length;
  const literalAt = (offset: number): Literal | undefined => literals.find(({ start }) => start === offset);
  const calls = [...code.matchAll(/(?<!def )\bwrite_tutorial_block\(\s*/g)].map(({ index, 0: { length } }) => ({
    offset: index,
    citation: { line: lineAt(index), text: literalAt(index + length)?.value },
  }));

  const tests: WrittenTest[] = [];
  const classes: { depth: number; name: string }[] = [];
  for (const { index, 0: header, 1: margin = "", 2: keyword, 3: name = "" } of code.matchAll(
    /^([ \t]*)(?:async +)?(def|class) +(\w+)/gm,
  )) {
    while ((classes.at(-1)?.depth ?? -1) >= margin.length) classes.pop();
    if (keyword === "class") classes.push({ depth: margin.length, name });
    if (keyword === "class" || !name.startsWith("test")) continue;
    const end = endOfBody(code, index + header.length, margin.length);
    const opening = /:[ \t]*\n\s*/.exec(code.slice(index, end));
    const docstring = opening ? literalAt(index + opening.index + opening[0].length) : undefined;
    const [description = "", section] = (docstring?.value ?? "").split(/^[ \t]*Tutorial block:[ \t]*\n/m);
    const inDocstring: Citation[] =
      docstring && section ? [{ line: lineAt(docstring.start), text: sectionText(section) }] : [];
    tests.push({
      name: [...classes.map((outer) => outer.name), name].join("::"),
      line: lineAt(index),
      citations: [
        ...inDocstring,
        ...calls.filter(({ offset }) => offset > index && offset < end).map(({ citation }) => citation),
      ],
      description: description.replace(/\s+/g, " ").trim() || undefined,
      assertions: code.slice(index, end).match(/\b(assert|expect|raises|check_(call|output))/g)?.length ?? 0,
    });
  }
  return {
    file,
    source,
    tests,
    citations: [...new Set([...tests.flatMap((test) => test.citations), ...calls.map(({ citation }) => citation)])],
  };
}

function endOfBody(code: string, from: number, depth: number): number {
  const next = new RegExp(`\\n[ \\t]{0,${depth}}[^\\s)\\]]`).exec(code.slice(from));
  return next ? from + next.index : code.length;
}

// The section ends where a line is indented less than its first.
function sectionText(section: string): string {
  const lines = section.replace(/^\s*\n/, "").split("\n");
  const end = lines.findIndex((line) => line.trim() !== "" && indentOf(line) < indentOf(lines[0] ?? ""));
  return dedent((end < 0 ? lines : lines.slice(0, end)).join("\n"));
}
