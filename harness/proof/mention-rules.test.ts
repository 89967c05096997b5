import { expect, test } from "vitest";
import { renamingOf } from "./mention-rules.ts";

const ran = (...calls) => ({
  steps: [calls.map(([command, exitCode]) => ({ command, exitCode, stdout: "", stderr: "" }))],
});
const refused = ran(["plot --from", 2], ["plot --from may a.dat", 2]);

test("a corrected word is shown in the same command, and in one that then succeeds", () => {
  expect(renamingOf(refused, ran(["plot --since may a.dat", 0], ["plot --since", 2]))).toMatchObject({
    formerCommand: "plot --from may a.dat",
    command: "plot --since may a.dat",
  });
});

test("a crash on a made-up file is not shown as the result of the fix", () => {
  expect(renamingOf(refused, ran(["plot --since may a.dat", 1]))).toBeUndefined();
});
