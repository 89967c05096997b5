import { Command, Option } from "commander";
import { expect, test } from "vitest";
import { configSchema } from "../../project/config/schema.ts";
import { mentionsIn } from "../../project/mentions/find-mentions.ts";
import { shellFacts } from "../../project/tutorial/shell/shell-facts.ts";
import { checkMentions } from "./check-mentions.ts";

/** A real commander program, run in this process. */
function notes(args) {
  const result = { exitCode: 0, stdout: "", stderr: "" };
  const output = { writeOut: (text) => (result.stdout += text), writeErr: (text) => (result.stderr += text) };
  const program = new Command("notes").exitOverride().configureOutput(output).option("-q, --quiet", "say less");
  const done = () => output.writeOut("done\n");
  program.addHelpText("after", "\nExamples:\n  $ notes list --every");
  program
    .command("add <text>")
    .option("--tag <name>", "tag it")
    .option("--pin", "pin it")
    .addOption(new Option("--debug").hideHelp())
    .action(done);
  program
    .command("list")
    .option("--all", "all")
    .addOption(new Option("--as <form>", "form").choices(["json", "text"]))
    .action(done);
  program.command("move <from> <to>").action(done);
  program.command("send").requiredOption("--to <who>", "to whom").action(done);
  program.command("secret", { hidden: true }).action(done);
  try {
    program.parse(args, { from: "user" });
  } catch ({ exitCode }) {
    result.exitCode = exitCode;
  }
  return result;
}

async function check(text, { answer = notes, isConfined = true, dismissed = ["notes --every"], ...request } = {}) {
  const config = configSchema.parse({ tutorials: ["README.md"], bin: { notes: "notes" }, dismissed });
  const asked = [];
  const run = async (script, mayAct) => {
    if (mayAct && !isConfined) return undefined;
    const { command } = script.at(-1);
    const args = shellFacts(command).calls[0].args.map(({ value }) => value);
    asked.push(args.join(" "));
    return { command, ...answer(args) };
  };
  const result = await checkMentions(
    { mentions: mentionsIn("SKILL.md", text, { programs: config.bin }), ...request },
    config,
    run,
  );
  const short = ({ subject, places }) => `${subject} ${places.map(({ line }) => line)}`;
  return { ...result, asked, stale: result.stale.map(short), unconfirmed: result.unconfirmed.map(short) };
}

test.each([
  ["`notes add --label x`", ["--label 1"]],
  ["`notes remove 1`", ["remove 1"]],
  ["`notes list --as yaml`", ["yaml 1"]],
  ["`notes add milk eggs`", ["add arguments 1"]],
  ["```sh\nnotes move a\n```", ["move arguments 2"]],
  ["`notes add --old --older <text>`", ["--old 1", "--older 1"]],
  ["`notes send --now`", ["--now 1"]],
  ["`notes add --colour`\n\n`notes list --colour`\n\nSet `--colour` too.", ["--colour 1,3,5"]],
  ["| Flag |\n| - |\n| `--tag` |\n| `--pin` |\n| `--label` |", ["--label 5"]],
  ["- `add`\n- `list`\n- `purge`: all of it", ["purge 3"]],
  ["Then `add <text> --label x`, or `git add --patch`.", ["--label 1"]],
  ["It takes `--tag`, `--pin` and `--label`.", ["--label 1"]],
  [
    "```console\n$ notes add --help\nUsage: notes add [--pin]\n    [--label NAME] <text>\n\nRun `notes purge` next.\n```",
    ["--label 4", "purge 6"],
  ],
  ["Run `notes list` with `--long`.", ["--long 1"]],
])("%j is stale", async (text, stale) => {
  expect(await check(text)).toMatchObject({ stale, unconfirmed: [] });
});

test.each([
  "`notes add`, `notes move a` and `notes -q list --as json`",
  "`notes add --debug x` and `notes secret`",
  "`notes <command> --option`, `notes list --as <form>`",
  "- `--rm`\n- `--volume`\n- `--all`",
  "Set `--network` in Docker.",
  "Pipe `notes list` to `pr --columns 2`, with `--width` too.",
  "```console\n$ notes list --nope\nerror: unknown option '--nope'\n```",
  "```text\nnotes started successfully\n```",
  "<!-- mapmend: skip -->\n```sh\nnotes explode\n```",
])("%j raises no alarm", async (text) => {
  expect(await check(text)).toMatchObject({ stale: [], unconfirmed: [] });
});

test.each([
  ["`notes add --label x`\n\nThe --label flag is optional.\n\nRun `git commit -m x` with --label.", "--label 1,3"],
  ["`notes add --all x`\n\n- `--all`: every one\n\n`notes list`\n\n- `--all`: every one", "--all 1,3"],
  ["# purge\n\n`notes purge`\n\nBe careful with `purge`, and with `purge --old`.", "purge 1,3,5"],
  ["`notes purge`\n\nBoth `add` and `purge` write.\n\nKeys: `purge`, `color`, `editor`.\n\nSet `purge`.", "purge 1,3"],
  ["`notes json`\n\nIt defaults to `json`.\n\nThe `json` command is fast.", "json 1,5"],
  ["`notes list --old`\n\n# Plugins\n\n`notes list --old` and `notes upload`", "--old 1,5"],
])("a stale word is found where it stands alone, unless it means something else there: %j", async (text, stale) => {
  expect(await check(text)).toMatchObject({ stale: [stale], unconfirmed: [] });
});

test("an example in the program's own help is a mention", async () => {
  expect((await check("`notes list`", { dismissed: [] })).stale).toEqual([expect.stringMatching(/^--every \d+$/)]);
});

test("what the help allows is never run, and nor is what a passing test has used", async () => {
  const { asked, counts } = await check("`notes add --pin --debug x`", { passed: ["notes add --debug y"] });
  expect(asked.filter((args) => !args.endsWith("--help"))).toEqual([]);
  expect(counts).toEqual({ run: 0, checked: 1, neither: 0 });
});

test("without confinement, a suspect is not put to the program", async () => {
  const { asked, ...result } = await check("`notes add --label x`", { isConfined: false });
  expect(result).toMatchObject({ stale: [], unconfirmed: ["--label 1"], counts: { neither: 1 } });
  expect(asked.filter((args) => !args.endsWith("--help"))).toEqual([]);
});

const HELP = "Usage: notes <command>\n\nCommands:\n  add   Add one\n  list  List them\n\nOptions:\n  --all  All";
const handWritten = (other) => (args) => ({
  exitCode: 0,
  stdout: "",
  stderr: "",
  ...(args.includes("--help") ? { stdout: HELP } : other(args)),
});

test.each([
  ["passes over any flag", () => ({ stdout: "ok" }), "`notes add --pin 3`", []],
  ["wants a login first", () => ({ exitCode: 1, stderr: "Log in first." }), "`notes purge`, `notes add --pin`", []],
  [
    "fails in other words each time",
    (args) => ({ exitCode: 1, stderr: `Cannot make ${args.length > 1 ? "/tmp/one" : "/tmp/two"}` }),
    "`notes add --pin`",
    [],
  ],
  [
    "takes a path that its help does not show",
    (args) => (args[1] ? { exitCode: 2, stderr: `unknown option ${args[1]}` } : {}),
    "`notes me/book --pin`",
    ["--pin 1"],
  ],
  ["prints its help for any word", () => ({ stdout: HELP }), "`notes purge`", ["purge 1"]],
  [
    "says that a flag is gone",
    (args) => (args.includes("--pin") ? { exitCode: 2, stderr: "--pin was removed" } : {}),
    "`notes add --pin`",
    ["--pin 1"],
  ],
])("a program that %s", async (_, other, text, stale) => {
  expect((await check(text, { answer: handWritten(other) })).stale).toEqual(stale);
});

test("a program that takes operands may still call a word an unknown command", async () => {
  const stdout = "Usage: notes [FILE] [command]\n\nCommands:\n  add   Add one\n  list  List them";
  const answerWith = (text) => (args) => ({
    exitCode: 0,
    stderr: "",
    stdout: args.includes("--help") ? stdout : `${text} ${args[0]}`,
  });
  expect((await check("`notes purge`", { answer: answerWith("Unknown command") })).stale).toEqual(["purge 1"]);
  expect(await check("`notes diary`", { answer: answerWith("Opened") })).toMatchObject({ stale: [], unconfirmed: [] });
});

test("a subcommand that the usage shows as a choice is found before an unknown flag too", async () => {
  const stdout =
    "usage: notes [-h] {add,list} ...\n\npositional arguments:\n  {add,list}\n\noptions:\n  -h, --help  show this help message and exit";
  const answer = ([word]) =>
    word === "--help" || ["add", "list"].includes(word)
      ? { exitCode: 0, stdout, stderr: "" }
      : { exitCode: 2, stdout: "", stderr: word ? `invalid choice: '${word}'` : "a command is required" };
  expect((await check("`notes send -r test a.txt`\n\n## send", { answer })).stale).toEqual(["send 1,3"]);
});

test("a program with no help is asked about each flag", async () => {
  const answer = (args) => {
    const unknown = args.find((arg) => arg.startsWith("-") && arg !== "--all");
    return { exitCode: unknown ? 2 : 0, stdout: "", stderr: unknown ? `bad option ${unknown}` : "" };
  };
  expect(await check("`notes --all`, `notes --each`", { answer })).toMatchObject({
    stale: ["--each 1"],
    counts: { checked: 2 },
  });
});
