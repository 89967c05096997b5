import fc from "fast-check";
import { expect, test } from "vitest";
import { readPatch } from "./read-patch.ts";

const patchOf = (file, ...lines) =>
  [`diff --git a/${file} b/${file}`, `--- a/${file}`, `+++ b/${file}`, "@@ -1 +1 @@", ...lines].join("\n");
const tokensOf = (patch) => readPatch(patch).flatMap(({ tokens = [] }) => tokens);
const ofKind = (patch, kind) => tokensOf(patch).flatMap((token) => (token.kind === `hljs-${kind}` ? token.text : []));

test.each([
  ["a.js", " const a = 1;", "const"],
  ["a.py", " def a():", "def"],
  ["src/a.rs", " fn a() {}", "fn"],
  ["a.go", " func a() {}", "func"],
  ["a.cpp", " return 1;", "return"],
  ["bin/tool", " #!/usr/bin/env python3\n+import os", "import"],
  ["bin/tool", " #!/bin/sh\n+if true", "if"],
])("%s is coloured", (file, line, keyword) => {
  expect(ofKind(patchOf(file, line), "keyword")).toEqual([keyword]);
});

test("a comment spans lines on its own side only, and a changed word keeps its colour", () => {
  const patch = patchOf("a.js", "-/* off", " return 1;", "+// on", " ", "-const b = 2;", "+const b = 3;");
  expect(ofKind(patch, "keyword")).toEqual(["return", "const"]);
  expect(tokensOf(patch).filter(({ isChanged }) => isChanged)).toEqual([
    { text: "2", kind: "hljs-comment", isChanged: true },
    { text: "3", kind: "hljs-number", isChanged: true },
  ]);
});

test("an unknown language and a minified line stay plain", () => {
  for (const patch of [patchOf("a.xyz", "+const a"), patchOf("a.js", `+const a = ${"1+".repeat(600)}1`)])
    expect(tokensOf(patch).filter(({ kind }) => kind)).toEqual([]);
});

test("colouring never changes a line's text", () => {
  const code = fc.array(fc.constantFrom("/*", "*/", '"', "`", "${", "}", " ", "#", "if", "a", "é", "😀", "\\"), {
    maxLength: 8,
  });
  const line = fc.tuple(fc.constantFrom("+", "-", " "), code).map(([sign, parts]) => sign + parts.join(""));
  fc.assert(
    fc.property(fc.constantFrom("a.ts", "a.py", "a.md", "a.sh"), fc.array(line), (file, lines) => {
      for (const { text, numbers, tokens } of readPatch(patchOf(file, ...lines)))
        if (numbers) expect(tokens.map((token) => token.text).join("")).toBe(text.slice(1));
    }),
    { seed: 1, numRuns: 200 },
  );
});
