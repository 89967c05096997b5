import { expect, test } from "vitest";
import { checksIn, describeNewFailures } from "./verify.ts";

const run = (log, ending = "exited with 1") => [{ command: "check", log, ending: ending ?? undefined }];
const tap = (...failing) =>
  Array.from(
    { length: 200 },
    (_, n) => `${failing.includes(n) ? "not " : ""}ok ${n} case-${n.toString(36).replace(/\d/g, "z")}`,
  ).join("\n");

test.each([
  ["npm run lint && npm test -- -t 'a && b'", ["npm run lint", "npm test -- -t 'a && b'"]],
  ['CI=1 make lint && test -z "$(gofmt -l .)"', ["CI=1 make lint", 'test -z "$(gofmt -l .)"']],
  ["cd app && make test", ["cd app && make test"]],
  ["lint && test || true", ["lint && test || true"]],
])("the checks in %s", (verify, checks) => {
  expect(checksIn(verify)).toEqual(checks);
});

test("the failing line is shown, however much follows it", () => {
  expect(describeNewFailures(run(tap(), null), run(tap(3)))).toBe("verify (`check`) exited with 1:\n  not ok 3 case-z");
});

test("a check that fails at the base is excused, unless more of it fails", () => {
  expect(describeNewFailures(run(`${tap(11)}\ntook 1.2 s`), run(`${tap(11)}\ntook 31 ms`))).toBeUndefined();
  expect(
    describeNewFailures(run("FAILED a.py::x - got a"), run("FAILED a.py::x - got b\nok errors are shown")),
  ).toBeUndefined();
  expect(describeNewFailures(run(tap(11)), run(tap(11, 12)))).toContain("not ok 12");
  expect(describeNewFailures(run("lib/old.go"), run("lib/new.go\nlib/old.go"))).toContain("lib/new.go");
  expect(describeNewFailures(run(tap(11)), run(tap(12)))).toContain("not ok 12");
  expect(describeNewFailures(run("a.js:1:1 error semi"), run("a.js:2:1 error semi\nb.js:9:1 error quotes"))).toContain(
    "quotes",
  );
});
