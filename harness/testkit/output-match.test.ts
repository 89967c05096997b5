import { expect, test } from "vitest";
import { coversOutput, matchesOutput } from "./output-match.ts";

const out = (stdout, stderr = "") => ({ stdout, stderr });

test.each([
  ["a   b", out("a\tb\n")],
  ["a\n...", out("a\nb\nc\n")],
  ["a\n...\nb", out("a\nb\n")],
  ["[...]\nc", out("a\nb\nc")],
  ["id ... done", out("id 4f 2a done")],
  ["red C:\\new", out("\x1b[31mred\x1b[0m C:\\new\r\n")],
  ["100%", out("1%\r50%\r100%\n")],
  ["one\ntwo\nthree", out("one\nthree\n", "two\n")],
  ["...\ntwo\n...\nfour", out("one\nfour\n", "two\nthree\n")],
  ["result", out("result\n", "a deprecation warning\n")],
  ['{ "a": [ 1 ] }', out('{\n  "a": [\n    1\n  ]\n}\n')],
  ["", out("")],
])("%j matches %j", (expected, printed) => {
  expect(matchesOutput(expected, printed)).toBe(true);
});

test.each([
  ["a", out("a\nb\n")],
  ["a\nb", out("b\na\n")],
  ["a b", out("ab")],
  ["a.c", out("abc")],
  ["ab...bc", out("abc")],
  ["a\n...\nz", out("a\nb\n")],
  ["error", out("debug\n", "error\n")],
  ['{"a":1}', out('{\n  "a": 1\n}')],
  ["a", out("")],
])("%j does not match %j", (expected, printed) => {
  expect(matchesOutput(expected, printed)).toBe(false);
});

test("exact compares white space too", () => {
  expect(matchesOutput("a\n  b", out("a\n  b\n"), { exact: true })).toBe(true);
  expect(matchesOutput("a\n  b", out("a\n    b\n"), { exact: true })).toBe(false);
});

test("covering must account for stderr too", () => {
  expect(coversOutput("fine", out("fine\n", "crashed\n"))).toBe(false);
});
