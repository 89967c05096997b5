import { expect, test } from "vitest";
import { compareSteps, stableResult } from "./output-change.ts";

const crashIn = (copy, line) => ({
  ...{ command: "plot", exitCode: 1, stdout: "" },
  stderr: `Traceback:\n  File "/home/me/.cache/mapmend/${copy}/repository/plot/main.py", line ${line}, in main`,
});
const PADDED = "proof-0000000000000000FWXl2U";

test("a stack trace is shown with paths from the project's root", () => {
  const { before, after } = compareSteps(crashIn("proof-000000", 3), crashIn(PADDED, 4));
  expect([before.output, after.output]).toEqual([
    'Traceback:\n  File "plot/main.py", line 3, in main',
    'Traceback:\n  File "plot/main.py", line 4, in main',
  ]);
});

test("one crash is the same result in any copy, and on any line", () => {
  expect(stableResult([crashIn(PADDED, 4)])).toEqual(stableResult([crashIn("proof-000000", 3)]));
});
