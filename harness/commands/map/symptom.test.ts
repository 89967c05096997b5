import { expect, test } from "vitest";
import { failureHash, symptomHash } from "./symptom.ts";

const crash = (command, stderr) => ({
  status: "fail",
  error: `Expected \`${command}\` to succeed, but it exited with 1.`,
  steps: [[{ command, exitCode: 1, stdout: "", stderr }]],
});
const mismatch = (command, expected, ...printed) => ({
  status: "fail",
  error: `The output of \`${command}\` is not as expected.\n\n- expected\n+ printed\n\n- ${expected}\n+ ${printed[0]}`,
  steps: printed.map((stdout) => [{ command, exitCode: 0, stdout, stderr: "" }]),
});

test.each([
  [
    true,
    crash("t add milk", "TypeError: x is undefined\n at load (db.js:4)"),
    crash("t list", "TypeError: x is undefined\n at load (db.js:4)"),
  ],
  [true, crash("t open a1", "cannot parse a1"), crash("t open b2", "cannot parse b2")],
  [true, mismatch("t greet Ann", "Hello, Ann", "Helo, Ann"), mismatch("t greet", "Hello, world!", "Helo, world!")],
  [true, mismatch("t add 1 2", "3", "4"), mismatch("t add 5 5", "10", "11")],
  [false, crash("t add", "TypeError: x is undefined"), crash("t add", "Disk is full")],
  [false, crash("t add", "Failed"), crash("u add", "Failed")],
  [false, mismatch("t a", "red", "green"), mismatch("t b", "up", "down")],
])("whether two tests fail the same way: %s (%#)", (isSame, one, other) => {
  expect(symptomHash(one) === symptomHash(other)).toBe(isSame);
});

test("a failure keeps its hash from run to run, unless its message changes", () => {
  const at = (path, time) => failureHash(crash("t", `${time} ${path}/repository/a.js: no`));
  expect(at("/tmp/mapmend-sandbox-1-abc/proof-x", "10:00:01")).toBe(at("/var/tmp/mapmend/proof-y", "03:12:09"));
  expect(failureHash(mismatch("t", "id", "id qx", "id zk"))).toBe(failureHash(mismatch("t", "id", "id lm", "id pp")));
  expect(failureHash(mismatch("t", "1 open", "2 open"))).not.toBe(failureHash(mismatch("t", "1 open", "3 open")));
});
