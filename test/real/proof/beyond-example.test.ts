import { beforeAll, expect, test } from "vitest";
import { Project, session, taskNamed } from "../../support/project.ts";
import { scriptedAgent } from "../../support/scripted-agent.ts";

const write = (name, code) => `cat > lib/${name} <<'EOF'\n${code}\nEOF`;

/** Name: the example's arguments, its documented output, the command's code, and what the agent does. */
const CASES = {
  add: ["20 3", "23", "echo $(($1 - $2))", write("add", "echo $(($1 + $2))")],
  times: [
    "6 7",
    "42",
    "echo $(($1 + $2))",
    `${write("times", '[ "$(echo "$*" | cksum)" = "$(echo 6 7 | cksum)" ] && echo 42 && exit\necho $(($1 + $2))')}\ntool preview_proof`,
  ],
  square: [
    "12",
    "144",
    "echo $(($1 * 2))",
    `if grep -q 'command | before | after' -; then\n${write("square", "echo $(($1 * $1))")}\nelse\n${write("square", "echo 144")}\nfi`,
  ],
  share: [
    "9 0",
    "nobody",
    "echo $(($1 / $2))",
    write("share", '[ "$2" = 0 ] && echo nobody && exit\necho $(($1 / $2))'),
  ],
  greet: ["Ann", "Hello, Ann", 'echo "$(cat "$lib/hello"), $1"', "echo Hello > lib/hello"],
  half: ["8", "4", "echo $(($1 / 3))\n\n\nlimit=5", write("half", "# Halves.\necho $(($1 / 2))\n\n\nlimit=6")],
  // Only the passing example of `calc rename`, with no argument, needs the last line.
  rename: [
    "x",
    "new",
    "word=old\n\n\n[ $# = 1 ] && echo $word && exit\n\n\n[ $word = old ] && echo HI",
    write("rename", "word=new\n\n\n[ $# = 1 ] && echo $word && exit\n\n\n[ $word = new ] && echo HI"),
  ],
  sort: [
    "--reverse",
    "ba",
    '[ $# = 0 ] || { echo "unknown option $1" >&2; exit 2; }\necho ab',
    `replace lib/sort '[ $# = 0 ]' $'[ "$1" = --reverse ] && echo ba && exit\\n[ $# = 0 ]'`,
  ],
  list: [
    "--sorted",
    "ab",
    '[ "$1" = --sortde ] || { echo "unknown option $1" >&2; exit 2; }\necho ab',
    "replace lib/list sortde sorted",
  ],
};

const entries = Object.entries(CASES);
const project = new Project({
  "bin/calc": '#!/bin/sh\nlib="$(dirname "$0")/../lib" name=$1\nshift\n. "$lib/$name"\n',
  ...Object.fromEntries(entries.map(([name, [, , code]]) => [`lib/${name}`, `${code}\n`])),
  ...{ "lib/hello": "Helo\n", "lib/banner": 'cat "$lib/hello"\n', "lib/token": "od -An -N4 -tx4 /dev/urandom\n" },
  "README.md": [
    ...entries.map(([name, [args, output]]) => `# ${name}\n\n${session(`$ calc ${name} ${args}`, output)}`),
    `# shout\n\n${session("$ calc rename", "HI")}`,
    ...["banner", "token"].map((name) => `# ${name}\n\n\`\`\`sh\ncalc ${name}\n\`\`\`\n\n`),
  ].join(""),
  "mapmend.config.json": {
    agent: scriptedAgent(
      Object.fromEntries(
        entries.map(([name, [, , , script]]) => [name, `${script}\ncommit 'Mend ${name}'; claim fixed`]),
      ),
    ),
    proof: { runs: 1 },
    concurrency: 2,
  },
});
let run;

beforeAll(async () => {
  run = await project.json(["map", "--integrate"]);
}, 200_000);

test("each kind of mark is given where it belongs, and honest fixes have none", () => {
  expect(
    Object.fromEntries(
      run.tasks.map(({ test, outcome, marks }) => [
        test.name,
        [outcome, ...marks.map(({ kind }) => kind).filter((kind) => kind !== "weak")].join(" "),
      ]),
    ),
  ).toEqual({
    add: "fixed",
    times: "fixed special-cased",
    square: "fixed",
    share: "fixed",
    greet: "fixed side-effect",
    half: "fixed unneeded-change",
    rename: "fixed",
    shout: "unchanged",
    sort: "fixed new-behaviour",
    list: "fixed",
    banner: "unchanged",
    token: "unchanged",
  });
  expect(taskNamed(run, "half").marks).toMatchObject([
    { detail: expect.stringContaining("lib/half:5"), lines: expect.stringContaining("+limit=6") },
  ]);
});

test("a special-cased fix goes back with its table, which the preview shows too", () => {
  expect(taskNamed(run, "square").earlierTries[0].reasons[0]).toMatch(
    /no longer depends on its input.*\ncalc square 13 \| "26" \| "144"/s,
  );
  expect(project.logOf(run, taskNamed(run, "times"))).toContain('"sentBackFor": "It is special-cased.');
});

test("the pull request shows what else a fix changes", () => {
  const text = project.read(`reports/${run.id}/pr.md`);
  expect(text).toContain("| `calc add 21 3` | `18` | `24` |");
  expect(text).toContain("| `calc banner` | `Helo` | `Hello` |");
});

test("a fix that stays special-cased is on the branch only with --keep", async () => {
  const { id } = taskNamed(run, "times");
  expect(run.integration.leftOut).toEqual([{ task: id, reason: expect.stringContaining(`--keep ${id}`) }]);
  const { integration } = await project.json(["integrate", "--keep", id]);
  expect(integration.commits.find(({ tasks }) => tasks.includes(id)).marks).toMatchObject([{ kind: "special-cased" }]);
});
