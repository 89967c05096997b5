import { existsSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { fixture, Project, session } from "../support/project.ts";

const fence = (language, ...lines) => `\`\`\`${language}\n${lines.join("\n")}\n\`\`\`\n\n`;
const sh = (...lines) => fence("sh", ...lines);

/** Each is a doc of its own, with its result or, for `todo`, its need. */
const CASES = {
  "a flag refused in other words": ["fail", sh("shelf say --loud hi")],
  "a subcommand that is quoted back": ["fail", sh("shelf tidy")],
  "a value where another example's works": ["fail", sh("shelf sort colour") + sh("shelf sort title")],
  "a crash, in a program that an empty settings file would stop": ["fail", sh("shelf fall")],
  "a failure where output is shown": ["fail", session("$ shelf sulk", "done")],
  "a quote that is never closed": ["fail", sh('shelf say "hi')],
  "a failure with no evidence": [
    `something that the docs do not give: it exits with 4 and says "not today"`,
    sh("shelf sulk"),
  ],
  "a placeholder in capitals": ["a value in place of NR", sh("shelf drop NR")],
  "a metavariable of the help": ["a value in place of row", sh("shelf drop row")],
  "the text of a script": ["a value in place of $1", sh('shelf drop "$1"')],
  "a record of the reader's": ['something named "alice"', sh("shelf lend alice")],
  "a file that nothing names": [".shelfdata", session("$ shelf tally", "3 books")],
  "a folder, with no message": ["attic", sh("shelf size attic")],
  "an empty store": ["the data that the docs show", session("$ shelf list", "Emma", "Ulysses")],
  "the author's own folder": ["files in the current folder", session("$ shelf say *", "Makefile README.md")],
  "another tool's version": ["the author's versions of other software", session("$ shelf query db_version", "3.35.5")],
  "lines in a wrong order that never changes": ["fail", session("$ shelf rows", "a", "b")],
  "a lack that points to the help": [
    'something that the docs do not give: it exits with 1 and says "Could not find any scanner. See shelf scan --help"',
    sh("shelf scan"),
  ],
  "a value that is not among the choices": ["fail", sh("shelf bind --cover gold")],
  "stale words beside a path in HOME": ["fail", session("$ shelf where", "Config: /home/ann/.shelf-settings")],
  "a crash that exits with 0": ["fail", session("$ shelf shrug", "Emma")],
  "a count of nothing": ["the data that the docs show", session("$ shelf stock", "7 books")],
  "an exit code that the prose announces": ["pass", `It exits with 4 on a bad day:\n\n${sh("shelf sulk now")}`],
  "a variable": ["$SHELF_ROOM", session("$ shelf sync", "in step")],
  "the network": ["the network or a server", session("$ shelf fetch", "2 new")],
  "input on stdin": ["input on stdin", session("$ shelf count", "some")],
  "a wrapped tool that is missing": ["the command bookbinder", sh("shelf each bookbinder")],
  "a wrapped tool that may cost money": [
    "a stand-in for claude, which mapmend never starts",
    sh("shelf each claude hello"),
  ],
  "a tool's name as data": ["pass", session("$ shelf say make dinner", "make dinner")],
  "a command for a terminal": ["pass", session("$ shelf width", "wide")],
  "a dialogue": ["pass", session("$ shelf ask", "Title: Emma", "Row: 2", "Put Emma in row 2")],
  "a dialogue with answers on their own lines": [
    "pass",
    session("$ shelf riddle", "Which book?", "Emma", "Found Emma"),
  ],
  "a dialogue that is stale": ["fail", session("$ shelf ask", "Title: Emma", "Row: 2", "Shelved Emma")],
  "one command that cannot run": ["pass", session("$ shelf size attic", "$ shelf greet Ann", "Hello, Ann")],
  "a stale command after one that cannot run": [
    "fail",
    session("$ bookbinder now", "$ shelf greet Bob", "Goodbye, Bob"),
  ],
  "a command that depends on one that cannot run": [
    "attic",
    session("$ shelf size attic", "$ shelf greet Cy", "12 books"),
  ],
  "help, cut short and wrapped anew": [
    "pass",
    session("$ shelf --help", "Commands:", "say  Says it", "drop <row>  Takes a row of", "  books off the shelf"),
  ],
  "help with a line that is not true": ["fail", session("$ shelf --help", "Commands:", "say  Shouts it")],
  "output of a whole block": [
    "pass",
    `${sh("shelf greet Di", "shelf greet Ed")}Output:\n\n${fence("", "Hello, Di", "Hello, Ed")}`,
  ],
};

const docOf = (name) => `docs/${Object.keys(CASES).indexOf(name)}.md`;

describe("a block with no test", () => {
  const project = new Project({
    "bin/shelf": fixture("shelf.sh"),
    "mapmend.config.json": { bin: { shelf: "bin/shelf" } },
    ...Object.fromEntries(Object.entries(CASES).map(([name, [, text]]) => [docOf(name), text])),
  });
  const taskOf = (name) => run.tasks.find(({ block }) => block.doc === docOf(name));
  let run;
  let said;

  beforeAll(async () => {
    // If the wrapped agent were ever started, it would be this one.
    project.write({ "../tools/claude": "#!/bin/sh\nexit 0\n" });
    const env = { PATH: `${join(project.top, "tools")}:${process.env.PATH}` };
    const result = await project.mapmend(["test", "--json"], { env });
    [run, said] = [JSON.parse(result.stdout), result.stderr];
  });

  const hasStrace = process.env.PATH.split(":").some((folder) => existsSync(join(folder, "strace")));
  const SEEN_ONLY_BY_STRACE = ["a file that nothing names", "an empty store", "a count of nothing"];

  test.each(Object.entries(CASES))("%s", (name, [expected]) => {
    const { before, evidence } = taskOf(name);
    const wanted = !hasStrace && SEEN_ONLY_BY_STRACE.includes(name) ? "fail" : expected;
    expect(before === "todo" ? evidence.before.needs[0] : before, evidence.before.error).toBe(wanted);
  });

  test("the command that was left out is named, and the summary says how much was checked", () => {
    expect(taskOf("one command that cannot run").evidence.before.leftOut).toEqual([
      { command: "shelf size attic", needs: ["attic"] },
    ]);
    const waiting = hasStrace ? 18 : 15;
    expect(said).toContain(
      `Checked ${40 - waiting} of 40 examples: ${waiting} wait for input; 2 commands were left out of the examples that were checked.`,
    );
  });
});

test("todo fails only with --strict, is shown once for each cause, and becomes a failure if it passed before", async () => {
  const readme = [sh("shelf old"), ...["a", "b", "c"].map((word) => sh(`shelf sync ${word}`))].join("");
  const project = new Project({ "bin/shelf": fixture("shelf.sh"), "README.md": readme });
  const strict = await project.mapmend(["test", "--strict"]);
  expect(strict.exitCode).toBe(1);
  expect(strict.stdout).toContain(
    'todo  3 examples need $SHELF_ROOM  README.md:6, README.md:10, README.md:14\n    Set it in the example, or pass it in with "env"',
  );

  project.write({ worn: "" });
  const { tasks } = await project.json(["test"], { exitCode: 1 });
  expect(tasks.map(({ before }) => before)).toEqual(["fail", "todo", "todo", "todo"]);

  await project.json(["clean", "--keep", "0"]);
  expect((await project.json(["test"])).tasks.map(({ before }) => before)).toEqual(["todo", "todo", "todo", "todo"]);
});

test("output that comes from the author's folder is no failure, though it once varied and so passed", async () => {
  const program = (output) => `#!/bin/sh\ncat >/dev/null; echo ${output}\n`;
  const project = new Project({ "bin/pack": program("$$"), "README.md": session("$ ls | pack", "Makefile") });
  expect((await project.json(["test"])).tasks[0].before).toBe("pass");
  project.write({ "bin/pack": program("nothing") });
  expect((await project.json(["test"])).tasks[0].evidence.before.needs).toEqual(["files in the current folder"]);
});
