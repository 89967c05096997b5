import { expect, test } from "vitest";
import { slipsOf } from "./derive.ts";
import { faultOf } from "./harm.ts";

const programs = { peek: "peek.js" };
const slips = (command, more = {}) =>
  slipsOf(
    { run: { kind: "run", command }, name: "peek", files: ["in.csv"], made: [], removed: [], stdout: "", ...more },
    programs,
  );
const commandsOf = (...args) =>
  Object.fromEntries(slips(...args).map(({ name, run }) => [name.replace("peek with ", ""), run.command]));

test("each argument gets the slips of its kind", () => {
  expect(commandsOf("peek --rows=3 -o out.txt ./in.csv  # Look", { made: ["out.txt"], stdout: "a" })).toEqual({
    "a word for a number for --rows": "peek --rows=ten -o out.txt ./in.csv",
    "zero for --rows": "peek --rows=0 -o out.txt ./in.csv",
    "a negative number for --rows": "peek --rows=-1 -o out.txt ./in.csv",
    "a missing value for --rows": "peek -o out.txt ./in.csv --rows",
    "an output folder that does not exist for -o": "peek --rows=3 -o no-such-folder/out.txt ./in.csv",
    "a missing value for -o": "peek --rows=3 ./in.csv -o",
    "a missing file": "peek --rows=3 -o out.txt missing.csv",
    "a folder for a file": "peek --rows=3 -o out.txt folder.csv",
    "an empty file": "peek --rows=3 -o out.txt ./in.csv",
    "a file that is cut off": "peek --rows=3 -o out.txt ./in.csv",
    "a Latin-1 file": "peek --rows=3 -o out.txt ./in.csv",
    "a missing value": "peek --rows=3 -o out.txt",
    "a closed pipe": "peek --rows=3 -o out.txt ./in.csv | true",
  });
});

test("a pipe's input is spoilt, and another tool's arguments and a file that is written are left", () => {
  expect(commandsOf("seq 3 | peek > in.csv", { stdout: "a" })).toEqual({
    "empty input": "seq 3 | sed d | peek",
    "input that is cut off": "seq 3 | cut -c 1-5 | peek",
    "Latin-1 input": "seq 3 | LC_ALL=C tr aeo '\\344\\351\\366' | peek",
    "a closed pipe": "seq 3 | peek | true",
  });
  expect(commandsOf("peek | sort", { stdout: "a" })).toEqual({});
});

test("a folder that an example reads may be missing", () => {
  expect(commandsOf("peek --from data/", { files: ["data/a.csv"] })).toMatchObject({
    "a missing folder for --from": "peek --from missing/",
  });
});

test("no slip changes a path outside the test's folder", () => {
  expect(slips("peek /etc/hosts ../in.csv", { files: ["/etc/hosts", "../in.csv"] })).toEqual([]);
});

const SOURCE = {
  "/r/cli.py": { 3: "    data = json.load(file)", 7: '    raise ValueError("no rows")' },
  "/r/.venv/lib/python3.11/site-packages/click/core.py": {},
  "/r/cli.js": { 4: "read(file)" },
};
function fault(kind, ending, { lost = [], help = "" } = {}) {
  const slip = slips("peek 3 in.csv -o out.txt", { made: ["out.txt"] }).find((one) => one.kind === kind);
  const recording = { exitCode: 1, stdout: "", stderr: "", changed: [], stubsCalled: [], ranProgram: true, ...ending };
  const sourceLine = (path, line) => SOURCE[path] && (SOURCE[path][line] ?? "");
  const found = faultOf(slip, recording, { root: "/r", help, lost, sourceLine });
  return found && `${found.harm}: ${found.cause}`;
}
const python = (...frames) => ({
  stderr: `Traceback (most recent call last):\n${frames.map((one) => `  File ${one}, in f\n`).join("")}Error: x`,
});
const node = (end) => ({
  stderr: `Error: ENOENT\n    at open (node:fs:573:18)\n    at main (file:///r/cli.js:4:9)\n${end}`,
});

test.each([
  ["a missing file", { stderr: "peek: cannot read missing.csv" }, undefined],
  ["an empty file", { exitCode: 0 }, undefined],
  ["a missing value", { exitCode: null }, undefined],
  ["zero", { exitCode: null }, "hang: peek does not end"],
  ["zero", { exitCode: 136 }, "signal: peek is ended by signal 8"],
  ["a missing file", { exitCode: 0 }, "no-output: peek exits with 0, and has not written its output"],
  ["an output folder that does not exist", { exitCode: 0, changed: ["no-such-folder/out.txt"] }, undefined],
  [
    "an empty file",
    python(
      '"/r/.venv/lib/python3.11/site-packages/click/core.py", line 9',
      '"/r/cli.py", line 3',
      '"/usr/lib/python3.11/json/decoder.py", line 5',
    ),
    "stack-trace: peek crashes at cli.py:3",
  ],
  ["an empty file", python('"/r/cli.py", line 7'), "stack-trace: stack traces of peek"],
  ["a missing file", node("\nNode.js v20.0.0"), "stack-trace: peek crashes at cli.js:4"],
  ["a missing file", node(""), "stack-trace: stack traces of peek"],
])("%s, ending in %j", (kind, ending, expected) => {
  expect(fault(kind, ending)).toBe(expected);
});

test("lost input outweighs a crash, and a 0 that the help calls unlimited may run on", () => {
  expect(fault("a word for a number", python('"/r/cli.py", line 3'), { lost: ["in.csv"] })).toMatch(/^data-loss/);
  expect(fault("zero", { exitCode: null }, { help: "COUNT  0 runs forever" })).toBeUndefined();
});

test("a slip shows what its example sends to a file", () => {
  expect(commandsOf("peek in.csv > out.txt")["an empty file"]).toBe("peek in.csv");
});
