import { beforeAll, describe, expect, test } from "vitest";
import { Project, session, taskNamed } from "../support/project.ts";
import { scriptedAgent } from "../support/scripted-agent.ts";

const fence = (language, ...lines) => `\`\`\`${language}\n${lines.join("\n")}\n\`\`\`\n\n`;
const sh = (...lines) => fence("sh", ...lines);
const directive = (text) => `<!-- mapmend: ${text} -->\n`;
const tree = (...names) => fence("", ".", ...names.map((name, at) => `${at < names.length - 1 ? "├" : "└"}── ${name}`));

const KILN = `#!/usr/bin/env bash
verb=$1; shift
case $verb in
  say) [[ $1 != -* ]] || { echo "kiln: $1?" >&2; exit 2; }; printf '%s\\n' "$@" ;;
  upper) tr a-z A-Z <"$1" ;;
  all) cat *.txt ;;
  glaze) for file in *.raw; do [ ! -e "$file" ] || mv "$file" "\${file%.raw}.pot"; done ;;
  fire) echo Firing... ;;
  idle) ;;
  save) echo fired >"$2" ;;
  mixed) echo out; echo "note: $HEAT" >&2 ;;
  cold) echo "too cold" >&2; exit 3 ;;
  *) echo "kiln: what is $verb" >&2; exit 2 ;;
esac
`;

/** Each is a doc of its own, with the results of its blocks. */
const CASES = {
  "cat shows the input": ["pass", session("$ cat a.txt", "cup", "$ kiln upper a.txt", "CUP")],
  "cat shows the input, and the output is wrong": ["fail", session("$ cat b.txt", "cup", "$ kiln upper b.txt", "JUG")],
  "a file with an extension of its own": [
    "fail",
    `Given \`mug.kiln\`:\n\n${fence("", "mug")}${session("$ kiln upper mug.kiln", "CUP")}`,
  ],
  "a shown file that no command names": [
    "pass",
    `Create \`one.txt\`:\n\n${fence("", "soft")}${session("$ kiln all", "soft")}`,
  ],
  "a file that opens with the program's name is not run": [
    "pass",
    `Save \`oven.toml\`:\n\n${fence("", "# kiln settings", "heat = 9")}${session("$ kiln upper oven.toml", "# KILN SETTINGS", "HEAT = 9")}`,
  ],
  "trees before and after": ["pass", `${tree("a.raw")}${sh("kiln glaze")}Afterwards:\n\n${tree("a.pot")}`],
  "a tree that does not come about": ["fail", `${tree("b.raw")}${sh("kiln idle")}Afterwards:\n\n${tree("b.pot")}`],
  "a file shown afterwards": [
    "fail",
    `${sh("kiln save -o log.txt")}\`log.txt\` now contains:\n\n${fence("text", "burnt")}`,
  ],
  "a promised file that is not written": ["fail", sh("kiln idle --out plan.txt")],
  "a failure inside a substitution": ["fail", sh("export WORD=$(kiln say --loud)")],
  "a failure before a semicolon": ["fail", sh("kiln smelt; echo done")],
  "a failure in a loop": ["fail", sh("for flag in --hot ok; do kiln say $flag; done")],
  "a failure whose status is tested": ["pass", session("$ kiln cold 2>/dev/null || echo wait", "wait")],
  "a call that is never reached": ["todo", sh("[ -n '' ] && kiln say no; true")],
  "dots that the program prints": ["fail", session("$ kiln fire", "Firing all three pots")],
  "output that starts with #": ["pass", session("$ kiln say a '# end'", "a", "# end", "$ kiln say b", "b")],
  "a remark behind slashes": ["pass", session("$ kiln say bowl // the default shape", "bowl")],
  "input from the machine": ["todo", session("$ uname | kiln upper /dev/stdin", "DARWIN")],
  "a remark as C writes it": ["pass", sh("kiln say one", "", "// And again", "kiln say two")],
  "a remark in brackets": ["pass", session("$ kiln say dish (only the flat ones)", "dish")],
  "a typographic dash": ["fail", session("$ kiln say –fast", "fast")],
  "announced output in a language": [
    "fail",
    `${sh("kiln say 'x = 1'")}This is the output:\n\n${fence("python", "print(y)")}`,
  ],
  "a block about another case": [
    "pass",
    `${sh("kiln say plate")}If the oven is off, it prints a warning:\n\n${fence("", "oven is off")}`,
  ],
  "scrut's stream and variables": [
    "pass",
    fence('scrut {output_stream: stderr, environment: {"HEAT": "9"}}', "$ kiln mixed", "note: 9"),
  ],
  "a tester's continuation and spaces": [
    "pass",
    fence("cram", "$ kiln say a", "> kiln say '  b1'", "a", "  b\\d (re)"),
  ],
  "a tester compares white space": ["fail", fence("cram", "$ kiln say 'a  b'", "a b")],
  "a tester's notation elsewhere": ["fail", session("$ kiln say red", "red", "blue (?)")],
  "directive output": ["fail", `${sh("kiln say vase")}Enjoy.\n\n${directive("output")}${fence("", "urn")}`],
  "directive not-output": ["pass", `${sh("kiln say tile")}${directive("not-output")}${fence("", "urn")}`],
  "directive file": ["pass", `${directive("file recipe")}${fence("", "ash")}${session("$ kiln upper recipe", "ASH")}`],
  "directive varies": ["pass", `${directive("varies")}${session("$ kiln say today", "yesterday")}`],
  "directive exit": ["pass", `${directive("exit 3")}${sh("kiln cold now")}`],
  "directive exit, with another code": ["fail", `${directive("exit 4")}${sh("kiln cold later")}`],
};

const docOf = (name) => `docs/${Object.keys(CASES).indexOf(name)}.md`;
const docs = Object.fromEntries(Object.entries(CASES).map(([name, [, text]]) => [docOf(name), text]));
const kilnProject = (files) =>
  new Project({ "bin/kiln": KILN, "mapmend.config.json": { bin: { kiln: "bin/kiln" } }, ...files });

describe.each(["its trial", "the test that sync writes"])("a block's result by %s", (way) => {
  let run;
  beforeAll(async () => {
    const project = kilnProject(docs);
    if (way !== "its trial") await project.json(["sync"]);
    run = await project.json(["test"], { exitCode: 1 });
  });

  test.each(Object.entries(CASES))("%s", (name, [expected]) => {
    const tasks = run.tasks.filter(({ block }) => block.doc === docOf(name));
    expect(tasks.map(({ before }) => before).join(" "), JSON.stringify(tasks[0]?.evidence.before)).toBe(expected);
  });
});

test("a cram file reaches its fixtures through $TESTDIR", async () => {
  const project = kilnProject({
    "mapmend.config.json": { bin: { kiln: "bin/kiln" }, tutorials: ["t/*.t"] },
    "t/pot.txt": "pot\n",
    "t/upper.t": '  $ kiln upper "$TESTDIR/pot.txt"\n  POT\n',
  });
  expect((await project.json(["test"])).tasks.map(({ before }) => before)).toEqual(["pass"]);
});

test("a fault is listed at each place, the README first, and a guess offers its directive", async () => {
  const wrong = sh("kiln say cup") + fence("", "jug");
  const project = kilnProject({
    "README.md": wrong,
    "docs/copy.md": wrong + session("$ kiln say a", "a") + sh("kiln idle"),
  });
  const { stdout } = await project.mapmend(["test"]);
  expect(stdout).toMatch(/^fail .*README\.md:2[\s\S]*docs\/copy\.md:2/m);
  expect(stdout).toContain("put <!-- mapmend: not-output --> above the code block at line 6.");
  expect(stdout).toContain("Of the passing tests, 1 compared the result, and 1 checked only the exit code.");
});

test("one text in two docs is two examples if they show it other input", async () => {
  const page = (text) => `Given \`a.txt\`:\n\n${fence("", text)}${session("$ kiln upper a.txt", "CUP")}`;
  const { tasks } = await kilnProject({ "README.md": page("cup"), "docs/b.md": page("jug") }).json(["test"], {
    exitCode: 1,
  });
  expect(tasks.map(({ block, before, otherBlocks }) => [block.doc, before, otherBlocks])).toEqual([
    ["README.md", "pass", undefined],
    ["docs/b.md", "fail", undefined],
  ]);
});

test("an agent may add a directive, and its work is marked for review", async () => {
  const agent = scriptedAgent({
    Say: `replace README.md '\`\`\`text' $'<!-- mapmend: not-output -->\\n\`\`\`text'
      replace "$test_file" 'expect(result).toMatchOutput("jug");' 'expect(result).toMatchOutput("cup");'
      replace "$test_file" $'\\n    jug' ''; commit "Say that this is no output"; claim fixed`,
  });
  const project = kilnProject({
    "mapmend.config.json": { bin: { kiln: "bin/kiln" }, agent },
    "README.md": `# Say\n\n${sh("kiln say cup")}${fence("text", "jug")}`,
  });
  const task = taskNamed(await project.json(["map"]), "Say");
  expect([task.outcome, task.marks.map(({ kind }) => kind)], task.reasons.join()).toEqual([
    "fixed",
    ["promise-changed"],
  ]);
});

test("output that looks like the author's is broken for certain if it passed at the commit that wrote it", async () => {
  const program = (folder) => `#!/bin/sh\necho "Saved in ${folder}"\n`;
  const project = kilnProject({
    "bin/kiln": program("/var/pots"),
    "README.md": session("$ kiln where", "Saved in /var/pots"),
  });
  project.write({ "bin/kiln": program("/opt/clay") }).commit();
  expect((await project.json(["test"])).tasks[0].evidence.before.verdict.rule).toBe("machine");
  const [task] = (await project.json(["map"])).tasks;
  expect([task.before, task.evidence.before.verdict.rule]).toEqual(["fail", "passed-when-written"]);
});
