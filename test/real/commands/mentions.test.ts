import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { Project, session, taskNamed, temporaryFolder } from "../../support/project.ts";

/** It looks for its file before it looks at its flags. */
const fold = (flag, hint = "fold --help") => `#!/bin/sh
case $1 in
  --help) printf 'Usage: fold [FILE] [options]\\n\\nOptions:\\n  ${flag} N  How wide\\n  --version  The version\\n'; exit;;
  --version) echo 2.0.0; echo 'Next, run "${hint}".' >&2; exit;;
  -*) ;;
  *) [ -f "$1" ] || { echo "no such file: $1" >&2; exit 1; }; shift;;
esac
case $1 in
  ${flag}|"") echo folded;;
  *) [ -z "$LOG" ] || echo "$*" >>"$LOG"; echo "fold: unknown option $1" >&2; exit 2;;
esac
`;
const VERSION = session("$ fold --version", "2.0.0");
const DOCS = {
  "README.md": `${VERSION}Run \`fold --columns 40\`.\n\n${session("$ fold letter.txt --columns 60", "Dear all")}\`--columns\` takes a number.\n\nIn 1.0, \`fold --columns\` was called \`-c\`.\n`,
  "skills/fold/SKILL.md": "```sh\nfold --columns 80\n```\n",
  "man/fold.1": ".TH FOLD 1\n.B fold \\-\\-columns 20\n",
  "llms.txt": "`fold --columns 10`\n",
  "CHANGELOG.md": "- Added `fold --columns`.\n",
};
const NAME = "stale mentions of fold --columns";
const placesOf = ({ places }) => places.map(({ doc, line }) => `${doc}:${line}`);

function renamed(files = DOCS, config = {}) {
  const project = new Project({
    "bin/fold": fold("--columns"),
    "mapmend.config.json": { bin: { fold: "bin/fold" }, proof: { runs: 1 }, ...config },
    ...files,
  });
  project.write({ "bin/fold": fold("--width") }).commit("Rename a flag");
  return project;
}

test("one stale word is one finding, and builtin mends it everywhere", async () => {
  const project = renamed();
  const tested = await project.json(["test"], { exitCode: 1 });
  const places = ["README.md:6", "README.md:9", "README.md:13", "llms.txt:1", "man/fold.1:2", "skills/fold/SKILL.md:2"];
  expect(placesOf(taskNamed(tested, NAME).mentions)).toEqual(places);
  expect(tested.mentions).toEqual({ run: 2, checked: 4, neither: 0, unconfirmed: [] });
  const again = await project.json(["test", taskNamed(tested, NAME).id], { exitCode: 1 });
  expect(again.tasks.map(({ test }) => test.name)).toEqual([NAME]);

  const run = await project.json(["map", "--integrate"]);
  const task = taskNamed(run, NAME);
  expect(task).toMatchObject({
    outcome: "fixed",
    example: { before: { exitCode: 2 }, after: { output: "folded", exitCode: 0 } },
  });
  expect(project.taskFile(run, task, "before.txt")).toContain("$ fold --columns 80\n! fold: unknown option --columns");
  expect(project.taskFile(run, task, "after.txt")).toContain("$ fold --width 80\n  folded");
  const example = run.tasks.find(({ block }) => block.line === 9);
  expect(example).toMatchObject({ outcome: "fixed", source: { task: task.id } });

  // The word and its example were corrected by one commit, which is shown once, and is dropped as a whole.
  const pullRequest = readFileSync(join(project.path, "reports", run.id, "pr.md"), "utf8");
  expect(pullRequest.match(/^### Replace --columns with --width|1 corrected example/gm)).toHaveLength(2);
  await project.json(["integrate", "--drop", task.id]);
  expect(project.git("diff", "--name-only", "HEAD", run.integration.branch, "--", ":!e2e")).toBe("");
  await project.json(["integrate"]);

  expect(run.integration.leftOut).toEqual([]);
  project.git("merge", run.integration.branch);
  expect(
    project
      .git("grep", "-n", "columns", "--", ":!e2e")
      .split("\n")
      .map((line) => line.split(":", 2).join(":")),
  ).toEqual(["CHANGELOG.md:1", "README.md:15"]);
  expect((await project.json(["test"])).tasks.map(({ before }) => before)).toEqual(["pass", "pass"]);
  await project.json(["check"]);
});

test("a renaming is accepted where only a run that works can tell that a code block is output", async () => {
  const script = (flag) => `#!/bin/sh
case $1 in
  ${flag}) printf 'import sys\\nprint(%s)\\n' "$2";;
  --help) echo 'Usage: gen [${flag}] CODE';;
  *) echo "gen: unknown option $1" >&2; exit 2;;
esac`;
  const project = new Project({
    "bin/gen": script("--explain"),
    "mapmend.config.json": { bin: { gen: "bin/gen" }, proof: { runs: 1 } },
    "README.md": "# Script\n\nUse `--explain`.\n\n```\ngen --explain 2\n```\n\n```py\nimport sys\nprint(2)\n```\n",
  });
  project.write({ "bin/gen": script("--script") }).commit("Rename a flag");
  const run = await project.json(["map", "--integrate"]);
  expect(run.tasks.map(({ outcome }) => outcome)).toEqual(["fixed", "fixed"]);
  project.git("merge", run.integration.branch);
  expect(project.read("e2e/readme/script.mapmend.ts")).toMatch(/toMatchOutput\(`\s+import sys/);
});

test("a renamed subcommand is mended in one night, in pasted help too, and a file of that name is left alone", async () => {
  const script = (word) => `#!/bin/sh
case "$*" in
  --help) printf 'Usage:\\n  doc [command]\\n\\nCommands:\\n  %-8s Tidy a file\\n  version  The version\\n' ${word};;
  "${word} --help") printf 'Usage:\\n  doc ${word} [flags]\\n\\nFlags:\\n  -h, --help   help for ${word}\\n';;
  ${word}) cat;;
  *) echo "unknown command $1" >&2; exit 1;;
esac`;
  const readme = (word) =>
    [
      `# Usage\n\n${session("$ doc --help", "Usage:", "  doc [command]", "", "Commands:", `  ${word.padEnd(8)} Tidy a file`, "  version  The version")}`,
      `# Help\n\n${session(`$ doc ${word} --help`, "Usage:", `  doc ${word} [flags]`, "", "Flags:", `  -h, --help   help for ${word}`)}`,
      `# Tidy\n\nRun \`doc ${word}\`.\n\n${session("$ echo a > fmt.txt", `$ cat fmt.txt | doc ${word}`, "a")}`,
    ].join("");
  const config = { bin: { doc: "bin/doc" }, proof: { runs: 1 } };
  const project = new Project({ "bin/doc": script("fmt"), "mapmend.config.json": config, "README.md": readme("fmt") });
  project.write({ "bin/doc": script("format") }).commit("Rename a command");
  const run = await project.json(["map", "--integrate"]);
  expect(run.tasks.map(({ outcome }) => outcome)).toEqual(["fixed", "fixed", "fixed", "fixed"]);
  expect(project.read(`reports/${run.id}/pr.md`).match(/To review \(promise changed\)/g)).toHaveLength(1);
  project.git("merge", run.integration.branch);
  expect(project.read("README.md").trim()).toBe(readme("format").trim());
  await project.json(["test", "--strict"]);
});

test("pasted help follows a renamed flag that the program does not refuse, but no other change", async () => {
  const script = (flag, text = "The separator") =>
    `#!/bin/sh\nprintf 'Usage: slug [options]\\n  ${flag}=S  ${text}\\n'`;
  const outcomeWith = async (text) => {
    const project = new Project({
      "bin/slug": script("--separator"),
      "mapmend.config.json": { bin: { slug: "bin/slug" }, proof: { runs: 1 } },
      "README.md": `# Usage\n\n${session("$ slug --help", "Usage: slug [options]", "  --separator=S  The separator")}`,
    });
    project.write({ "bin/slug": script("--delimiter") }).commit("Rename a flag");
    if (text) project.write({ "bin/slug": script("--delimiter", text) }).commit();
    return taskNamed(await project.json(["map"]), "Usage");
  };
  const [renamed, reworded] = await Promise.all([undefined, "Something else"].map(outcomeWith));
  expect(renamed).toMatchObject({ outcome: "fixed", marks: [{ kind: "promise-changed" }] });
  expect(reworded).toMatchObject({ outcome: "blocked", commits: [] });
});

test("a renaming reaches the tests of slips, and the Markdown source of a man page", async () => {
  const slip = `import { expect, test } from "mapmend/e2e";

test("fold with a missing file", async ({ e2e }) => {
  e2e.cite(\`
    $ fold --columns 40
    folded
  \`);
  const result = await e2e.run("fold missing.txt --columns 40");
  expect(result.exitCode).toBe(1);
});
`;
  const project = renamed(
    {
      "README.md": session("$ fold --columns 40", "folded"),
      "doc/fold.1.md": "# OPTIONS\n\n-c, \\--columns\n:   How wide\n",
      "e2e/unhappy-paths/missing.mapmend.ts": slip,
    },
    { tutorials: ["README.md"] },
  );
  const run = await project.json(["map", "--integrate"]);
  project.git("merge", run.integration.branch);
  expect(project.read("e2e/unhappy-paths/missing.mapmend.ts")).toBe(slip.replaceAll("--columns", "--width"));
  expect(project.read("doc/fold.1.md")).toMatch(/^-c, \\-\\?-width$/m);
});

test("proof rejects another wrong word, and marks a mention that is only deleted", async () => {
  const files = { "README.md": VERSION, "AGENTS.md": "Run `fold --columns 40`.\n" };
  const outcomeWith = async (text) => {
    const agent = { name: "command", command: ["sh", "-c", `echo '${text}' >AGENTS.md && git commit -qam Edit`] };
    return taskNamed(await renamed(files, { agent, proof: { runs: 1, retries: 0 } }).json(["map", "mentions"]), NAME);
  };
  const [wrong, deleted] = await Promise.all(["Run `fold --wide 40`.", "Run it."].map(outcomeWith));
  expect(wrong).toMatchObject({ outcome: "rejected", reasons: [expect.stringContaining("fold refuses --wide there")] });
  expect(deleted).toMatchObject({ outcome: "fixed", marks: [{ kind: "promise-changed" }] });
});

test("a stale word that is put back into the program is marked, and the fix is tried beyond its example", async () => {
  const say = (row) => `#!/bin/sh
case $1 in
--help) echo 'Usage: say [--twice] WORD';;
${row}
*) echo "say: unknown option $1" >&2; exit 2;;
esac
`;
  const loud = '--loud) echo "$2" | tr a-z A-Z;;';
  const restored = async (readme) => {
    const agent = { name: "command", command: ["sh", "-c", "cp .next bin/say && git commit -qam Restore"] };
    const project = new Project({
      "bin/say": say(loud),
      ".next": say(loud),
      "README.md": `Try \`say --loud hello\`.\n\n${readme}`,
      "mapmend.config.json": { bin: { say: "bin/say" }, agent, proof: { runs: 1, retries: 0 } },
    });
    project.write({ "bin/say": say("") }).commit("Simplify the options");
    return taskNamed(await project.json(["map"]), "stale mentions of say --loud");
  };
  const [alone, withExample] = await Promise.all(["", session("$ say --loud hello", "HELLO")].map(restored));
  expect([alone.marks, withExample.marks]).toMatchObject([[{ kind: "new-behaviour" }], [{ kind: "new-behaviour" }]]);
  expect(withExample.neighbours[0].command).toMatch(/^say --loud (?!hello$)/);
});

test("a command that a message suggests is mended in the source", async () => {
  const project = renamed({ "README.md": VERSION });
  project.write({ "bin/fold": fold("--width", "fold --widht 3") }).commit();
  const task = taskNamed(await project.json(["map"]), "stale mentions of fold --widht");
  expect(placesOf(task.mentions)).toEqual(["bin/fold:4"]);
  expect(task).toMatchObject({ outcome: "fixed", witnesses: [task.test] });
});

test("a stale flag is found in a command whose failure its test cannot see", async () => {
  const project = renamed({ "README.md": session("$ fold --columns 40 &") });
  expect(placesOf(taskNamed(await project.json(["test"], { exitCode: 1 }), NAME).mentions)).toEqual(["README.md:2"]);
});

test("a word that breaks an example is also found where it stands alone", async () => {
  const project = renamed({
    "README.md": `Pass \`--columns\` to wrap.\n\n${session("$ fold --columns 40", "folded")}`,
  });
  const task = taskNamed(await project.json(["test"], { exitCode: 1 }), NAME);
  expect(placesOf(task.mentions)).toEqual(["README.md:1", "README.md:4"]);
});

test("unconfined, a mention is never run, and is listed as unconfirmed", async () => {
  const log = join(temporaryFolder("log"), "calls");
  const project = renamed(
    { "README.md": "Run `fold --columns 40`.\n" },
    { env: ["LOG"], sandbox: { name: "local", confine: false } },
  );
  const { all, exitCode } = await project.mapmend(["test"], { env: { LOG: log } });
  expect(all).toContain("unconfirmed  fold --columns  README.md:1");
  expect([exitCode, existsSync(log)]).toEqual([0, false]);
});

test("an example that waits for a file is run with a stand-in, also after sync", async () => {
  const project = renamed({
    "README.md": session("$ fold letter.txt --width 9", "Dear all"),
    "examples/poem.txt": "A poem\n",
  });
  await project.json(["sync"]);
  const { tasks, mentions } = await project.json(["test"]);
  expect(tasks).toMatchObject([
    {
      before: "todo",
      evidence: { before: { verdict: { standIn: { used: "examples/poem.txt as letter.txt", ran: true } } } },
    },
  ]);
  expect(mentions).toMatchObject({ run: 1, checked: 0 });
});

test("with a stand-in, only a crash that it cannot have caused fails", async () => {
  const program = `#!/usr/bin/env node
const [verb, file] = process.argv.slice(2);
if (!file || !require("fs").existsSync(file)) { console.error("no such file: " + file); process.exit(1); }
const data = JSON.parse(require("fs").readFileSync(file, "utf8"));
console.log(verb === "first" ? data.rows[0] : countRows(data));
`;
  const project = new Project({
    rows: program,
    "README.md": session("$ rows first a.json") + session("$ rows count a.json"),
    "mapmend.config.json": { bin: { rows: "rows" } },
  });
  expect((await project.json(["test"], { exitCode: 1 })).tasks.map(({ before }) => before)).toEqual(["todo", "fail"]);
});
