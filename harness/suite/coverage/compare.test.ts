import { Command } from "commander";
import { expect, test } from "vitest";
import { compare } from "../../../test/support/compare-help.ts";
import { mergeAliases } from "./program-aliases.ts";
import { HELP_LIMITS, readHelp } from "./read-help.ts";

/** Reads help from `answer`, which gets the words after the program's name. */
async function helpOf(answer, limits = HELP_LIMITS) {
  const asked = [];
  const run = async (command) => {
    asked.push(command.split(" notes ")[1]);
    return { command, exitCode: 0, stdout: answer(asked.at(-1)) ?? "", stderr: "" };
  };
  return { ...(await readHelp("notes", run, { limits })), asked };
}

function check(help, shown = [], passed = []) {
  const blocks = [{ doc: "README.md", commands: shown.map((command, index) => ({ command, line: index + 1 })) }];
  const { items, unknown } = compare(help, { programs: { notes: "bin/notes.js" }, blocks, passed });
  const short = ({ name }) => name.replace("notes ", "");
  return {
    all: items.map(short),
    used: items.filter(({ status }) => status !== "missing").map(short),
    unknown: unknown.map(short),
  };
}

function commanderHelp(words) {
  const program = new Command("notes").option("-q, --quiet", "say less").option("-C, --dir <path>", "work there");
  program.command("add <text>").alias("a").option("-t, --tag <name>", "tag it").option("--no-edit", "do not edit");
  program.command("remote").command("login").option("-f, --force", "even if logged in");
  const path = words.split(" ").slice(0, -1);
  return path.reduce((at, name) => at.commands.find((one) => one.name() === name), program).helpInformation();
}

test.each([
  ["notes a x --tag=y", ["add", "add --tag"], []],
  ["notes add -qtwork x", ["--quiet", "add", "add --tag"], []],
  ["notes -C add remote login -f", ["--dir", "remote", "remote login", "remote login --force"], []],
  ["notes add --no-edit -- --tag --nope", ["add", "add --no-edit"], []],
  ["notes add -5 - | grep --color x | xargs -n1 notes -q", ["--quiet", "add"], []],
  ["node --no-warnings bin/notes.js add -qz --no-quiet", ["--quiet", "add"], ["add -z", "add --no-quiet"]],
  ["notes add [-t|--tag <name>] <text> [--pin]", ["add", "add --tag"], ["add --pin"]],
  ["notes remote logout --all", ["remote"], ["remote logout"]],
  ["notes add --help; notes help add; notes <command>; echo notes add", [], []],
])("%s", async (command, used, unknown) => {
  expect(check(await helpOf(commanderHelp), [command])).toMatchObject({ used, unknown });
});

test.each([
  [
    "Usage:\n  notes add [-t TAG] <text>\n  notes tag list\n  notes tag drop [--all]\n\nOptions:\n  -t, --tag TAG  Tag it, as\n                 --label did\n  --[no-]color   Colour\n\nExamples:\n  notes frob --x",
    ["--color", "add", "add --tag", "tag", "tag list", "tag drop", "tag drop --all"],
  ],
  [
    "usage: notes [-qv] <command>\n\n  ls, list    List them\n    --long    With dates\n  sync        Send them\n\nOptions for sync:\n  --dry-run   Only say",
    ["-q", "-v", "list", "list --long", "sync", "sync --dry-run"],
  ],
  ["usage: notes {add|list} [--json]", ["--json", "add", "list"]],
  ["usage: notes [-n count] file\nCommands: add, list", ["-n", "add", "list"]],
  [
    "Usage of notes:\n  -n int\n    \thow many, or\n    \t-1 for all\n  -v\tsay more\n  -json\n    \tas JSON",
    ["-n", "-v", "-json"],
  ],
])("hand-written help %#", async (text, all) => {
  expect(check(await helpOf(() => text)).all).toEqual(all);
});

test("a hand-written subcommand that screening would skip is not asked, nor are its flags judged", async () => {
  const help = await helpOf(() => "Commands:\n  publish  Send it\n  sync     Save it");
  expect(help.asked).toEqual(["--help", "sync --help"]);
  expect(help.notes).toEqual([
    "The help of notes publish was not read: asking for help might run the command itself, and it publishes or logs in.",
  ]);
  expect(check(help, ["notes publish --now", "notes sync --force"]).unknown).toEqual(["sync --force"]);
});

test("help that never ends is cut off at the limit", async () => {
  const endless = (words) => `Commands:\n  a${words.length}  One\n  b${words.length}  Two`;
  const help = await helpOf(endless, { ...HELP_LIMITS, probes: 6 });
  expect(help.asked).toHaveLength(6);
  expect(help.notes[0]).toContain("mapmend reached its limit on how much help it reads");
});

test.each([
  ["notes [opts] [script]\n\nCommands:\n  notes report  Print it", "notes --pin node --test", ["--pin"]],
  ["notes [options] [bin-to-run]", "notes --pin mocha --watch", ["--pin"]],
  ["Usage: notes [OPTIONS] [ARGUMENTS]...", "notes --pin build --fast", ["--pin"]],
  [
    "usage: notes [-h] [-q]\n             app ...\n\noptions:\n  -h, --help  show this help message and exit",
    "notes --pin cowsay --wide",
    ["--pin"],
  ],
  ["usage: notes [options] <command>", "notes 'ls -l' --pin", ["--pin"]],
  ["usage: notes [options] FILE...", "notes a.txt --pin", ["--pin"]],
])("only the flags of a wrapped command go unjudged: %s", async (usage, command, unknown) => {
  const help = await helpOf(() => `${usage}\n\nOptions:\n  -q  Say less`);
  expect(check(help, [command]).unknown).toEqual(unknown);
});

test("a heading may name the subcommand whose flags follow, and their dashes may differ in its own help", async () => {
  const all =
    "Usage: notes <command>\n\nglobal flags:\n  -cpus int\n    \tCPUs\n\nadd command:\n  -tag string\n    \ta tag\n  -pin\n    \tpin it\n\nlist command:\n  -all\n    \tall";
  const help = await helpOf((words) => (words === "add --help" ? "Usage: notes add\n\nOptions:\n  --tag  A tag" : all));
  expect(check(help, ["notes add -tag x --pin", "notes list -pin"])).toEqual({
    all: ["-cpus", "add", "add --tag", "add -pin", "list", "list -all"],
    used: ["add", "add --tag", "add -pin", "list"],
    unknown: ["list -pin"],
  });
});

test("two names of one file are one program, unless their helps differ", async () => {
  const [help, other] = [await helpOf(commanderHelp), await helpOf(() => "usage: unnotes [-k]")];
  const programs = { notes: "cli.js", nt: "cli.js", unnotes: "cli.js", copy: "copy.js" };
  const helps = Object.keys(programs).map((program) => ({ ...(program === "unnotes" ? other : help), program }));
  const merged = mergeAliases(helps, programs);
  expect(merged.map(({ program }) => program)).toEqual(["notes", "unnotes", "copy"]);
  expect(compare(merged[0], { programs, blocks: [], passed: ["nt -q"] }).items[0]).toMatchObject({
    name: "notes --quiet",
    status: "tested",
  });
});

test("a value that the help does not show is no unknown command", async () => {
  const help = await helpOf(() => "Commands:\n  list  List them\n\nOptions:\n  --env  Where to look");
  expect(check(help, ["notes --env test list", "notes --env=test lst"])).toMatchObject({
    used: ["--env", "list"],
    unknown: ["lst"],
  });
});
