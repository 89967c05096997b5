import { existsSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { Project, session, taskNamed } from "../../support/project.ts";

const PEEK = `#!/usr/bin/env node
const fs = require("node:fs");
const [verb, count, file] = process.argv.slice(2);
const refuse = (why) => (console.error("peek: " + why), process.exit(2));
if (verb === "--help") { console.log("Usage: peek <command> COUNT FILE\\n\\nCommands:\\n  first  The first lines\\n  last   The last lines\\n  keep   Cut the file"); process.exit(); }
if (!["first", "last", "keep"].includes(verb)) refuse("unknown command " + verb);
if (!file) refuse("name a file");
const lines = fs.readFileSync(file, "utf8").trim().split("\\n");
if (verb === "keep") fs.writeFileSync(file, "");
if (!/^[1-9]\\d*$/.test(count)) refuse(count + " is not a count");
const kept = verb === "last" ? lines.slice(-count) : lines.slice(0, count);
if (verb === "keep") fs.writeFileSync(file, kept.join("\\n"));
console.log(kept.join(" "));
`;
const EXAMPLES = [
  ["first", "one"],
  ["last", "three"],
  ["keep", "one"],
].map(([verb, shown]) => `## ${verb}\n\n${session(`$ peek ${verb} 1 list.txt`, shown)}`);
const [CRASH, LOSS] = ["peek keep with a missing file", "peek keep with zero"];

function peek(config = {}, files = {}) {
  const settings = { bin: { peek: "peek.js" }, proof: { runs: 1 }, blame: false, ...config };
  return new Project({
    "peek.js": PEEK,
    "list.txt": "one\ntwo\nthree\n",
    "README.md": EXAMPLES.join(""),
    "mapmend.config.json": settings,
    ...files,
  });
}

/** An agent that runs `body` with its task, and with ways to edit the program and to answer. */
const agent = (body) => ({
  "agent.cjs": `const fs = require("fs"), { execSync, spawnSync } = require("child_process");
const task = JSON.parse(fs.readFileSync(process.env.MAPMEND_TASK, "utf8"));
const answer = (claim) => fs.writeFileSync(process.env.MAPMEND_RESULT, JSON.stringify({ outcome: "fixed", summary: "Done", ...claim }));
const mend = (old, fresh, importance) => { fs.writeFileSync("peek.js", fs.readFileSync("peek.js", "utf8").replace(old, fresh)); execSync("git commit -qam Mend"); answer({ importance }); };
if (task.role === "mapper") { ${body} }`,
});
const AGENT = { agent: { name: "command", command: ["node", "agent.cjs"] } };
const failures = ({ tasks }) =>
  tasks.filter(({ before }) => before === "fail").map(({ test, slip }) => [test.name, slip?.harm]);

test("each cause is one finding, the worst first, until it is dismissed or has a test", async () => {
  const project = peek();
  await project.json(["test"]);
  const run = await project.json(["test", "--unhappy"], { exitCode: 1 });
  expect(failures(run)).toEqual([
    [LOSS, "data-loss"],
    [CRASH, "stack-trace"],
  ]);
  expect(taskNamed(run, CRASH)).toMatchObject({
    block: { text: expect.stringContaining("peek keep") },
    slip: { cause: "peek crashes at peek.js:8", others: 5 },
  });

  project.write({
    "mapmend.config.json": { bin: { peek: "peek.js" }, unhappy: true, dismissed: ["peek first with a missing file"] },
  });
  const written = (await project.json(["sync"])).map(({ file }) => file).filter((file) => file.includes("unhappy"));
  expect(written.sort()).toEqual(
    [
      "first-with-a-word-for-a-number",
      "keep-with-a-missing-value",
      "keep-with-zero",
      "last-with-a-word-for-a-number",
    ].map((name) => `e2e/unhappy-paths/peek-${name}.mapmend.ts`),
  );
  await project.json(["check"]);
  expect(failures(await project.json(["test"], { exitCode: 1 }))).toEqual([[LOSS, undefined]]);
  expect(await project.json(["sync"])).toEqual([]);
});

test("without confinement, no slip is tried", async () => {
  const { all, exitCode } = await peek({ sandbox: { name: "local", confine: false } }).mapmend(["test", "--unhappy"]);
  expect([exitCode, all]).toEqual([0, expect.stringContaining("No slip was tried")]);
});

test("a night proves the fixes of slips, and ranks them below a broken example, by their harm", async () => {
  const body = `
    if (task.test.name === "${CRASH}") mend('if (!file) refuse("name a file");', 'if (!file || !fs.statSync(file, { throwIfNoEntry: false })?.isFile()) refuse("name a file");', 5);
    else if (task.test.name === "${LOSS}") mend('if (verb === "keep") fs.writeFileSync(file, "");\\n', "", 3);
    else if (task.before === "fail") mend('kept.join(" ")', 'kept.join(", ")', 1);`;
  const project = peek(AGENT, {
    ...agent(body),
    "README.md": `${EXAMPLES.join("")}## two\n\n${session("$ printf '%s\\n' milk tea rice > shop.txt", "$ peek first 2 shop.txt", "milk, tea")}`,
  });
  const run = await project.json(["map", "--unhappy", "--integrate"]);
  expect(run.integration.leftOut).toEqual([]);
  expect(taskNamed(run, "two")).toMatchObject({ outcome: "fixed", reasons: [] });
  const fixes = run.integration.commits.filter(({ rank }) => rank);
  expect(fixes.map(({ witnesses, marks }) => [witnesses[0].name, marks])).toEqual(
    ["two", LOSS, CRASH].map((name) => [name, []]),
  );
  project.git("merge", run.integration.branch);
  await project.json(["test", "--unhappy"]);
  await project.json(["check"]);
});

test("a night takes the worst causes, as many as it is told", async () => {
  const project = peek();
  const run = await project.json(["map", "--unhappy", "--max-causes", "1"]);
  expect(failures(run)).toEqual([[LOSS, "data-loss"]]);
  const { stdout } = await project.mapmend(["report", "--format", "markdown"]);
  expect(stdout).toMatch(new RegExp(`Slips showed ${run.waitingBugs} more bugs?, which waits? for another night`));
});

test("an escalated bug is reproduced, kept, and then mended; a wrong guess of several agents is told", async () => {
  const escalations = [
    {
      kind: "bug",
      summary: "Windows line ends are printed",
      command: "printf 'a\\r\\nb\\r\\n' >f; peek first 2 f | od -An -c",
      expected: { output: "a b \\n" },
    },
    { kind: "bug", summary: "A count of one is refused", command: "echo a >f; peek first 1 f", expected: { exit: 0 } },
    { kind: "ambiguous", summary: "Should keep ask first?" },
  ];
  const body = `
    if (task.derived) mend('.split("\\\\n")', ".split(/\\\\r?\\\\n/)");
    else { for (const verb of ["tail", "last"]) spawnSync("peek", [verb, "1", "list.txt"]); answer({ outcome: "unchanged", escalations: ${JSON.stringify(escalations)} }); }`;
  const project = peek(AGENT, agent(body));
  const first = await project.json(["map", "--integrate"]);
  const [bug, unreal, question] = first.escalations;
  expect([bug, unreal, question].map(({ reproduction }) => reproduction && !!reproduction.test)).toEqual([
    true,
    false,
    undefined,
  ]);
  expect(first.integration.knownFailures.map(({ file }) => file)).toEqual([bug.reproduction.test.file]);
  expect(project.git("show", `${first.integration.branch}:${bug.reproduction.test.file}`)).toContain(
    "e2e.knownFailure(",
  );
  expect(project.read(`reports/${first.id}/pr.md`)).toContain(
    "3 agents tried `peek tail`, but the right command is `peek last`.",
  );

  // The branch is not merged, and the next night still knows.
  project
    .write({ "mapmend.config.json": { ...JSON.parse(project.read("mapmend.config.json")), dismissed: [unreal.name] } })
    .commit();
  const second = await project.json(["map", "--integrate"]);
  expect(taskNamed(second, bug.summary)).toMatchObject({ outcome: "fixed", marks: [{ kind: "agents-expectation" }] });
  const text = project.read(`reports/${second.id}/pr.md`);
  expect([question, unreal].map(({ summary }) => text.includes(summary))).toEqual([true, false]);

  project.git("merge", second.integration.branch);
  expect(existsSync(join(project.path, bug.reproduction.test.file))).toBe(true);
  const third = await project.json(["map", "escalated"]);
  expect(third.escalations.map(({ name }) => name)).not.toContain(bug.name);
});
