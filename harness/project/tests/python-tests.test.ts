import { expect, test } from "vitest";
import { fixture } from "../../../test/support/project.ts";
import { citationKey } from "./citation-key.ts";
import { readPythonTests } from "./python-tests.ts";

test("reads tests, their descriptions and both forms of citation", () => {
  const { tests, citations } = readPythonTests("test_show.py", fixture("test_show.py"));
  expect(tests.map(({ name, description, assertions }) => [name, description, assertions])).toEqual([
    ["test_by_call", undefined, 1],
    ["TestShow::test_by_docstring", "Shows b.", 1],
    ["test_with_no_block", 'Prints the value, which is "right".', 1],
  ]);
  expect(citations.map(({ line, text }) => [line, citationKey(text)])).toEqual([
    [15, "$ show a\nright"],
    [24, "$ show b\nright"],
  ]);
});
