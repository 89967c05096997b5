import { Argument, Command, Option } from "commander";
import { expect, test } from "vitest";
import { matchCall } from "./match-call.ts";
import { readHelp } from "./read-help.ts";

/** `answer` gets the words between the program's name and `--help`. Where it has no page, the program fails. */
async function helpOf(answer, { wants, allowsActing = true } = {}) {
  const asked = [];
  const run = async (command, mayAct) => {
    if (mayAct && !allowsActing) return undefined;
    const words = command.split(" notes ")[1].replace(/ ?--help$/, "");
    asked.push(words);
    const page = typeof answer === "function" ? answer(words) : answer[words];
    return { command, exitCode: page ? 0 : 2, stdout: page ?? "", stderr: page ? "" : `What is ${words}?` };
  };
  return { ...(await readHelp("notes", run, { wants })), asked };
}

const namesIn = ({ commands }) =>
  commands.flatMap((one) => [one.name, ...namesIn(one).map((name) => `${one.name} ${name}`)]);
const match = ({ root }, call) =>
  matchCall(
    root,
    call.split(" ").map((value) => ({ value, dynamic: value.includes("$") })),
  );
const suspects = (help, call) =>
  match(help, call)
    .unknown.map(({ kind, word, at }) => `${kind} ${word}@${at}`)
    .join();

function commanderHelp(words) {
  const program = new Command("notes");
  program
    .command("add")
    .alias("a")
    .addArgument(new Argument("<kind>", "which kind").choices(["idea", "task"]))
    .argument("<text>")
    .addOption(new Option("-f, --format <name>").choices(["json", "yaml"]).default("json"));
  program.command("list").option("--all");
  return (program.commands.find((one) => one.name() === words) ?? program).helpInformation();
}

test.each([
  ["add idea x -f json", ""],
  ["add VALUE x --format=$F", ""],
  ["add idea x --format xml", "choice xml@4"],
  ["add --format=xml wish x", "choice xml@1,choice wish@2"],
  ["add idea x -- y z", "surplus y@4"],
  ["add idea", "lacking @2"],
  ["add", ""],
  ["add idea --help", ""],
  ["lst --all", "command lst@0"],
  ["list --al", "flag --al@1"],
])("the suspects in notes %s", async (call, expected) => {
  expect(suspects(await helpOf(commanderHelp), call)).toBe(expected);
});

test.each([
  ["[options] <from> [<to>]", { least: 1, most: 2 }],
  ["[-n N] [-v] {up,down} FILE [FILE ...]", { least: 2, most: Infinity, choices: ["up", "down"] }],
  ["--tag TAG (<id> | <from> <to>) [--] [<out dir>]", { least: 1, most: 3 }],
  ["[OPTIONS] KIND:{a|b} [ARGS]...", { least: 1, most: Infinity, choices: ["a", "b"] }],
  ["<file> [<to>", undefined],
])("the operands of notes %s", async (usage, operands) => {
  const { root } = await helpOf({ "": `Usage: notes ${usage}\n\nOptions:\n  --tag TAG  Tag it` });
  expect(root.operands).toEqual(operands);
});

test.each([
  "--as {a,b}  Format",
  "--as [a|b]  Format",
  "--as=<a|b>  Format",
  "--as <AS>  Format [default: a] [possible values: a, b]",
  "--as <AS>\n      Format\n\n      Possible values:\n      - a: The first\n      - b\n\n      [default: a]",
  '--as  Format  [choices: "a", "b"] [default: "a"]',
  "--as=<option>  Format\n                 <options: a|b>",
])("the choices of %j", async (row) => {
  const { root } = await helpOf({ "": `Options:\n  ${row}` });
  expect(root.flags).toMatchObject([{ name: "--as", choices: ["a", "b"] }]);
});

test("a subcommand that is not wanted is unread, without a note", async () => {
  const help = await helpOf(commanderHelp, { wants: (_, spellings) => spellings.includes("a") });
  expect(help.pages.map(({ command }) => command)).toEqual(["notes --help", "notes add --help"]);
  expect(help.notes).toEqual([]);
  expect(match(help, "list --all")).toMatchObject({
    path: ["list"],
    isUnread: true,
    unknown: [{ kind: "flag", isUnread: true }],
  });
  expect(match(help, "a")).toMatchObject({ path: ["add"], isUnread: false, lacks: 2 });
});

test("only a library's subcommands are asked when nothing may act", async () => {
  expect((await helpOf(commanderHelp, { allowsActing: false })).asked).toEqual(["", "add", "list"]);
  const help = await helpOf({ "": "Commands:\n  sync  Save it" }, { allowsActing: false });
  expect(help.notes).toEqual(["The help of notes sync was not read: asking for help might run the command itself."]);
});

test.each(["╭╮╰╯─│", "++++-|"])("help in boxes of %s", async ([a, b, c, d, line, side]) => {
  const box = (title, ...rows) =>
    [
      `${a}${line} ${title} `.padEnd(63, line) + b,
      ...rows.map((row) => `${side} ${row.padEnd(61)}${side}`),
      c.padEnd(63, line) + d,
    ].join("\n");
  const options = box("Options", "--help   Show this message and exit.");
  const help = await helpOf({
    "": ` Usage: notes [OPTIONS] COMMAND\n\n${options}\n${box("Writing", "add   Add one, or", "      two")}`,
    add: ` Usage: notes add [OPTIONS]\n\n${options}\n${box(
      "Looks",
      "*  --as    -a             [json|mark  As what, as",
      "                          down]       --format did",
      "           -n             INTEGER",
      "   --keep      --no-keep              [default: keep]",
    )}`,
  });
  expect(namesIn(help.root)).toEqual(["add"]);
  expect(help.root.commands[0].flags).toMatchObject([
    { spellings: ["--as", "-a"], value: "required", choices: ["json", "markdown"] },
    { spellings: ["-n"], value: "required" },
    { spellings: ["--keep", "--no-keep"], value: "none" },
  ]);
  expect(help.pages[0].text).toContain("Writing:\n  add  Add one, or two");
});

const GROUPS = `Usage: notes <command> [--format FORMAT]

Basics:
  add <text>  Add one
  publish     Send them

Keeping things in good order
  tidy:       Sort them

Formats:
  json        For programs

Environment:
  editor      What edits them

HELP TOPICS
  syntax      How to write one`;

test.each([
  ["pages of their own", { "": GROUPS, add: "Usage: notes add <text>", tidy: "Usage: notes tidy", syntax: "Freely." }],
  ["answers of their own", { "": GROUPS, add: "Added.", tidy: "Sorted." }],
  ["one page for every word", () => GROUPS],
])("commands under any heading, with %s", async (_, answer) => {
  const help = await helpOf(answer);
  expect(namesIn(help.root).sort()).toEqual(["add", "publish", "tidy"]);
  expect(help.asked).not.toContain("publish");
});

test("rows that the program refuses are no commands, and its operands may be a wrapped command after all", async () => {
  const help = await helpOf({ "": "Usage: notes [-q] <command>\n\nShells:\n  bash  The default" });
  expect(namesIn(help.root)).toEqual([]);
  expect(suspects(help, "ls --all")).not.toContain("flag");
});

test("a value that the program accepts is no command, where the usage has no place for one", async () => {
  const page = "Usage: notes [-q] <style>\n\nLooks:\n  plain  No colour";
  expect(namesIn((await helpOf({ "": page, plain: "A note." })).root)).toEqual([]);
});

test("a topic's commands may be joined to it with a colon", async () => {
  const pages = {
    "": "VERSION\n  notes/1.0.0\n\nUSAGE\n  $ notes [COMMAND]\n\nTOPICS\n  tag  Tags",
    tag: "USAGE\n  $ notes tag:COMMAND\n\nCOMMANDS\n  tag:add  Add one",
    "tag:add": "USAGE\n  $ notes tag:add NAME",
  };
  const help = await helpOf(pages, { allowsActing: false });
  expect(match(help, "tag:add")).toMatchObject({
    path: ["tag:add"],
    lacks: 1,
    used: [{ name: "tag" }, { name: "tag:add" }],
  });
  const unread = await helpOf(pages, { wants: () => false });
  expect(match(unread, "tag:add x")).toMatchObject({ path: ["tag"], isUnread: true, unknown: [] });
});
