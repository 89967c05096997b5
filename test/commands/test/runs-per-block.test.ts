import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { Project, session, temporaryFolder } from "../../support/project.ts";

// The list is found through a file that holds an absolute path, and through a variable of the shell.
const NOTES = `#!/bin/sh
echo "$*" >>"$LOG"
case $1 in
  init) echo "$PWD/list" >"$HOME/where";;
  add) echo "$2" >>"$(cat "$HOME/where")";;
  count) echo "$BOOK has $(cat "$(cat "$HOME/where")" | wc -l | tr -d ' ') notes";;
  ask) [ -t 1 ] && echo "$BOOK at a terminal" || echo "$BOOK in a pipe";;
  *) echo "$*";;
esac
`;

function notesProject(blocks) {
  const log = join(temporaryFolder("log"), "calls");
  const config = { bin: { notes: "notes" }, env: ["LOG"], sandbox: { name: "local", writable: [join(log, "..")] } };
  const project = new Project({ notes: NOTES, "README.md": blocks.join(""), "mapmend.config.json": config });
  project.env.LOG = log;
  const timesOf = (call) =>
    readFileSync(log, "utf8")
      .split("\n")
      .filter((line) => line === call).length;
  return { project, timesOf };
}

const START = session("$ notes init", "$ export BOOK=Diary");
const step = (number, shown = number) => [
  session(`$ notes add n${number}`),
  session(`$ notes count ${number}`, `Diary has ${shown} notes`),
];

test("a block that passes by itself runs once, and its result has all that a test's has", async () => {
  const hello = session("$ notes hello  # Greet", "hello");
  const { project, timesOf } = notesProject([hello, hello]);
  // The filter names the second copy, whose test is the first's.
  const run = await project.json(["test", "README.md:7"]);
  expect([timesOf("hello"), timesOf("--help")]).toEqual([1, 0]);
  expect(project.taskFile(run, run.tasks[0], "before.txt")).toContain("\n  hello\n? 0\n");
});

test("however long the doc, each block runs a few times, and fails in the state that a reader would be in", async () => {
  const steps = Array.from({ length: 30 }, (_, index) => step(index + 1, index % 2 ? 99 : index + 1));
  const { project, timesOf } = notesProject([START, ...steps.flat()]);
  const { tasks } = await project.json(["test"], { exitCode: 1 });

  const failures = tasks.filter(({ before }) => before !== "pass");
  const printed = failures.map(({ evidence }) => /^\+ Diary has (\d+)/m.exec(evidence.before.error)?.[1]);
  expect(printed.map(Number).sort((a, b) => a - b)).toEqual(Array.from({ length: 15 }, (_, index) => 2 * index + 2));
  for (const number of [1, 2, 29, 30]) {
    expect(timesOf(`add n${number}`)).toBeLessThanOrEqual(6);
    expect(timesOf(`count ${number}`)).toBeLessThanOrEqual(10);
  }
});

test("a block gets the same result from its trial as from the test that sync writes", async () => {
  const ask = session("$ notes ask", "Diary at a terminal");
  const { project } = notesProject([START, ...step(1), ...step(2, 5), ask, session("$ notes show <id>")]);
  const results = async () =>
    (await project.json(["test"], { exitCode: 1 })).tasks
      .map(({ id, before, evidence }) => [id, before, evidence.before.error?.split("Transcript:")[0]])
      .sort();
  const tried = await results();
  expect(tried.filter(([, status]) => status === "fail")).toHaveLength(1);
  await project.json(["sync"]);
  expect(await results()).toEqual(tried);
});

test("a passing test that cites several blocks has checked them all", async () => {
  const { project } = notesProject([session("$ notes a", "a"), session("$ notes b", "b")]);
  const steps = ["a", "b"].map(
    (word) => `e2e.cite("$ notes ${word}\\n${word}"); expect(await e2e.run("notes ${word}")).toMatchOutput("${word}");`,
  );
  const source = `import { expect, test } from "mapmend/e2e";\ntest("both", async ({ e2e }) => { ${steps.join("\n")} });`;
  project.write({ "e2e/both.mapmend.ts": source });
  expect((await project.mapmend(["test"])).stdout).toContain(
    "1 test: 1 pass.\nOf the passing tests, 1 compared the result.\nChecked 2 of 2 examples.",
  );
});
