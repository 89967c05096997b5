import { expect, test } from "vitest";
import { expectationsOf } from "./expectations.ts";
import { judge } from "./judge.ts";
import { RULES } from "./rules.ts";

const NOW = Date.parse("2030-03-04T10:20:30Z");
const TRACEBACK = "Traceback (most recent call last):\nKeyError: 1";

const prints = (stdout, more) => ({ stdout, ...more });
const stops = (stderr, more) => ({ exitCode: 2, stderr, ...more });

/** What an experiment would record of `program`, which is a function from all that a run is given to all that it does. */
function record(
  { command, files = {} },
  program,
  { help, watch, supply = [], env = {}, stdin, answers, timeout } = {},
) {
  const written = command.split(" ").slice(1);
  const [from, to] = watch?.swap ?? [];
  const args = help
    ? ["--help"]
    : written.flatMap((arg, at) =>
        arg === from ? (to ?? []) : watch?.dropsValue && written[at - 1] === from ? [] : arg,
      );
  const given = { ...files };
  for (const action of supply) given[action.path ?? action.command] = action.content;
  const did = program({ args, line: args.join(" "), files: given, env, stdin, isTerminal: !!answers, timeout });
  const { missing = [], opened = [], listed = [], connects = false, exitCode = 0, ...rest } = did;
  return {
    ...{ command, exitCode, stdout: "", stderr: "", failedUpstream: false, durationMs: 5, ranProgram: true },
    ...{ files: Object.keys(files), changed: [], stubsCalled: [], ...rest },
    calls: [{ program: "tool", args: written, exitCode }],
    trace: watch?.trace ? { missing, opened, listed, connects } : undefined,
  };
}

/** Answers each question of the judge until it decides. */
function verdictOn(
  line,
  program,
  { doc = "README.md", lead, files, copies, earlier = [], otherCalls = [], oldBashVersion, ...rest } = {},
) {
  const [text, ...shown] = line.split("\n");
  const command = { line: 1, command: text, output: shown.join("\n") || undefined, ...rest };
  const recording = record({ command: text, files }, program);
  const supplied = copies ?? Object.entries(files ?? {}).map(([path, content]) => ({ kind: "write", path, content }));
  const example = {
    ...{ block: { doc, line: 1, lead }, command, recording, earlier, otherCalls, supplied, oldBashVersion },
    ...{ callsProgram: true, isAtTerminal: false, blanks: [], gaps: [], time: NOW },
    expectation: expectationsOf([command], [[recording]])[0],
  };
  const known = { example, experiments: {} };
  for (let said = judge(known); ; said = judge(known)) {
    if (!said.asks) return { ...said, known };
    known.experiments[JSON.stringify(said.asks)] = record({ command: text, files }, program, said.asks);
  }
}

const reads = (path, then) => (run) => (path in run.files ? then(run) : stops("no", { missing: [path] }));
const knows =
  (lines, otherwise) =>
  ({ line }) =>
    line in lines ? prints(lines[line]) : otherwise(line);
const added = [{ command: "tool add wren", ranProgram: true, changed: ["~/.store"] }];
const shipped = (path) => ({ files: { [path]: "text" }, copies: [{ kind: "copy", from: path, path }] });
const stored = (text) => () => prints(text, { opened: ["~/.store"] });

/** The rule that must decide, the command with its documented output, the program, and what else the docs give. */
const CASES = [
  ["mistyped", "tool say O(n)", () => stops("syntax error")],
  ["old-bash", "tool make {01..03}\nmade 01 02 03", () => prints("made 1 2 3"), { oldBashVersion: "3.2" }],
  ["missing-tool", "tool run binder", () => stops("sh: 1: binder: not found")],
  ["missing-tool", "tool edit", () => stops("", { stubsCalled: ["vi"] })],
  ["result-compared", "tool rule\n<hr>", () => prints("<hr>")],
  ["result-compared", "tool check\nno such row", () => stops("no such row")],
  ["hangs", "tool count\n3 rows", () => ({ exitCode: null })],
  ["hangs", "tool count\n3 rows", () => ({ exitCode: null, stdout: "waited 1\n".repeat(50) })],
  ["keeps-running", "tool dice\n4\n2", () => ({ exitCode: null, stdout: "6\n1\n".repeat(50) })],
  ["keeps-running", "tool serve\nlistening", () => ({ exitCode: null })],
  ["refused-flag", "tool boil --gently", knows({ boil: "ok" }, () => stops("das geht nicht"))],
  ["refused-flag", "tool boil --gently", knows({ boil: "ok" }, (line) => ({ stderr: `What is ${line.slice(5)}?` }))],
  ["refused-flag", "tool --iced", ({ line }) => stops(`unknown option ${line}`)],
  [
    "refused-flag",
    "tool --since may notes",
    ({ args }) =>
      args.length > 1 ? stops(`unrecognized arguments: ${args.filter((one) => one !== "may").join(" ")}`) : {},
  ],
  ["ignored-flag", "tool --celar", knows({ "--help": "--clear", "--clear": "Cleared" }, () => prints("board"))],
  ["nothing-to-work-on", "tool .", () => ({ listed: ["."] })],
  ["nothing-to-work-on", "tool field 5", ({ stdin }) => prints(stdin ? "\n" : "")],
  ["nothing-to-work-on", "tool upper", ({ stdin = "" }) => prints(stdin.toUpperCase())],
  ["passed-before", "tool tally", reads("data.db", () => prints("3")), { passedBefore: true }],
  ["missing-input", "tool tally", reads("data.db", () => prints("3"))],
  ["missing-input", "tool a.csv", (run) => ("a.csv" in run.files ? {} : stops(TRACEBACK, { missing: ["a.csv"] }))],
  ["refused-word", "tool steam", knows({ boil: "ok" }, () => stops("no idea")), { otherCalls: [["boil"]] }],
  ["refused-word", "tool bind --cover gold", knows({ "bind --cover soft": "", bind: "" }, () => stops("hard or soft"))],
  ["unsupplied", "tool get day 2021-05-01", () => prints("none", { missing: ["~/.days/2021-05-01"] })],
  ["unwritten-file", "tool -o out.txt", () => ({}), { writes: ["out.txt"] }],
  ["exit-code-only", "tool --check", () => ({ listed: ["."] }), { reportsByExit: true }],
  ["exit-code-only", "tool sort", () => ({ stderr: "warning: one row" })],
  ["terminal", "tool width\nwide", ({ isTerminal }) => (isTerminal ? prints("wide") : stops("no screen"))],
  ["outside-folder", "tool sync\n2 new", () => stops(TRACEBACK, { connects: true })],
  ["outside-folder", "tool sync\n2 new", () => stops("Nein."), { lead: "With a server at http://localhost:70:" }],
  ["testers-rules", "tool list\nb", stored("a"), { notation: "cram", earlier: added }],
  ["unknown-name", "tool lend alice", ({ args }) => stops(args[0] === "lend" ? `no reader ${args[1] ?? ""}` : "usage")],
  [
    "unknown-name",
    "tool co",
    knows({ log: "" }, (line) => stops(`no command ${line}`, { missing: ["~/.toolrc"] })),
    { lead: "[alias]\nco = checkout", otherCalls: [["log"]] },
  ],
  ["crash", "tool add foo", () => stops(TRACEBACK)],
  ["crash", "tool tidy\ntidied", () => stops(`credentials\n${TRACEBACK}`)],
  ["crash", "tool a.csv", () => stops(TRACEBACK, { missing: ["a.csv"] }), { needs: ["a.csv"] }],
  [
    "crash",
    "tool cut",
    ({ files }) => stops(`thread (7) panicked at a.rs:1\n${Object.keys(files)[0] ?? "set A_TRACE"}`),
  ],
  ["crash", "tool 5kb", () => prints("5000", { exitCode: 255 })],
  [
    "rejected-file",
    "tool lint",
    ({ files }) => (files[".toolrc"] ? stops("bad key", { opened: [".toolrc"] }) : {}),
    { files: { ".toolrc": "colour=1" } },
  ],
  ["unexplained-exit", "tool --strict", () => stops("not today")],
  ["unsure-output", "tool add\npublish-site now", () => prints("Added 1"), { outputMayBe: ["other"] }],
  ["annotated-output", "tool add\nAdded <id>", () => prints("Added 7")],
  ["translated", "tool hi\nHallo Welt", () => prints("Hello world"), { doc: "README.de.md" }],
  ["layout", 'tool get\n{"a":1}', () => prints('{\n  "a": 1\n}')],
  ["machine", "tool where\nin /home/ann/.tool", () => prints("in /root/.tool")],
  ["machine", "tool log\nab12 at 2016-01-27 13:00", () => prints("9f at 2030-03-04 10:20")],
  ["machine", "tool list\nflask 1.0.2 BSD\npytz 2017.3 MIT", () => prints("click 8.1.7 BSD")],
  ["machine", "tool until\n2412 days to go", ({ env }) => prints(env.TZ ? "8 days to go" : "9 days to go")],
  [
    "stated-condition",
    "tool heat\nfan on",
    ({ env }) => prints(env.TOOL_FAN ? "fan on" : "fan off"),
    { lead: "With TOOL_FAN=1:" },
  ],
  ["authors-data", "tool kinds\navocet\ncurlew", stored("wren"), { earlier: added }],
  ["authors-data", "tool menu\nbuild", () => stops("no scripts", { opened: ["package.json"] })],
  ["output-differs", "tool count\n1 bird seen", stored("1 seen"), { earlier: added }],
  ["output-differs", "tool hi Ann\nbye Ann", () => prints("hi Ann", { missing: ["~/.toolrc"] })],
  ["output-differs", "tool scan\ntook 12 ms for 9 files", () => prints("took 12 ms for 4 files")],
  ["output-differs", "tool add jay\nAdded bird ...", () => prints("Saved bird 1", { changed: ["~/.store"] })],
  ["output-differs", "tool 9 0\nnobody", ({ args }) => stops(`cannot divide by ${args[1]}`)],
  ["output-differs", "tool about\ntool 1.2.0\nby Ann", () => prints("tool 1.3.6\nby Ann")],
  ["output-differs", "tool kind a.jpeg\njpeg", () => prints("a"), shipped("a.jpeg")],
  ["authors-data", "tool size a.json\n7", ({ files }) => prints(files["a.json"] ? "3" : "0"), shipped("a.json")],
  // A busy machine makes the first run at a terminal slow.
  [
    "output-differs",
    "tool sum\n3",
    ({ isTerminal, timeout }) => prints("4", isTerminal && timeout < 5000 && { exitCode: null }),
  ],
  ["output-differs", "tool rule\n<hr>", () => prints("something else")],
  ["output-differs", "tool themes\ndark\nlight (*)", () => prints("dark")],
  ["output-differs", "tool rows\na\nb", () => prints("b\na")],
];

test.each(CASES)("%s: %j", (rule, line, program, given) => {
  expect(verdictOn(line, program, given).rule).toBe(rule);
});

test("every rule has a case", () => {
  expect([...new Set(CASES.map(([rule]) => rule))]).toEqual(RULES.map(({ name }) => name));
});

test("a stored example gives the same verdict again, and another one without its rule", () => {
  const { known, ...verdict } = verdictOn("tool hi\nhi", () => prints("hi"));
  const stored = JSON.parse(JSON.stringify(known));
  expect(judge(stored)).toEqual(verdict);
  const others = RULES.filter(({ name }) => name !== verdict.rule);
  expect(judge(stored, others)).not.toEqual(verdict);
});

test("an example that prints what the docs show needs no experiment", () => {
  expect(verdictOn("tool hi\nhi", () => prints("hi")).known.experiments).toEqual({});
});

test("a flag that holds an action back is never taken away", () => {
  const lines = [];
  verdictOn("tool wipe --dry-run", ({ line }) => lines.push(line) && stops(`cannot ${line}`));
  expect(lines.filter((line) => line.startsWith("wipe") && !line.includes("--dry-run"))).toEqual([]);
});
