import { expect, test } from "vitest";
import { judge } from "./expectations.ts";

const verdictOn = (...printed) =>
  judge(
    [{ line: 1, command: "jobs", output: "a\nb\nc" }],
    printed.map((stdout) => [{ stdout, stderr: "", exitCode: 0 }]),
  )[0];

test("lines may come in any order only if the order changes from run to run", () => {
  expect(verdictOn("c\nb\na", "b\nc\na")).toMatchObject({
    passes: true,
    expectation: { output: "a\nb\nc", anyOrder: true },
  });
  expect(verdictOn("c\nb\na", "c\nb\na")).toMatchObject({ passes: false, expectation: { anyOrder: undefined } });
  expect(verdictOn("c\nb\nx", "b\nc\nx").expectation.anyOrder).toBeUndefined();
});
