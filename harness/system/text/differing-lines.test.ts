import { expect, test } from "vitest";
import { differingLines } from "./differing-lines.ts";

test.each([
  ["a b c", "a x c", [["b"], ["x"]]],
  ["a a", "a a a", [[], ["a"]]],
  ["a b", "b", [["a"], []]],
  ["a", "a", [[], []]],
])("the lines %s and %s", (before, after, expected) => {
  expect(differingLines(before.replaceAll(" ", "\n"), after.replaceAll(" ", "\n"))).toEqual(expected);
});
