import { beforeAll, describe, expect, test } from "vitest";
import { Project, session, taskNamed, temporaryFolder } from "../../support/project.ts";
import { scriptedAgent } from "../../support/scripted-agent.ts";

const GRID = `#!/bin/sh
[ -z "$CALLS" ] || echo "$@" >>"$CALLS"
rows() { seq 14 | sed "s/$/ times $1/"; }
case $1 in
--help) printf 'Usage: grid COMMAND\\n  show   print some rows\\n  save   write some rows\\n  sort   put lines in order\\n';;
show) rows "$2";;
save) { echo "made on $(date -u +%F)"; echo "of $2"; } >"$3";;
sort) if [ "$2" = --down ]; then sort -r "$3"; else sort "$2"; fi;;
about) echo "grid 1.4.0, by Ann";;
*) echo "no command $1" >&2; exit 2;;
esac
`;
const page = (examples) =>
  Object.entries(examples)
    .map(([name, lines]) => `# ${name}\n\n${session(...lines)}`)
    .join("");
const grid = (examples, config = {}, files = {}) =>
  new Project({
    "bin/grid": GRID,
    "README.md": page(examples),
    "mapmend.config.json": { bin: { grid: "bin/grid" }, ...config },
    ...files,
  });
const written = (name, block, body) =>
  `import { expect, test } from "mapmend/e2e";\ntest("${name}", async ({ e2e }) => {\n  e2e.cite(${JSON.stringify(block)});\n  ${body}\n});\n`;
const append = (code) => `sed -i '$d' "$test_file"; cat >>"$test_file" <<END\n${code}\n});\nEND\n`;
const missed = ({ faults }) => faults.flatMap(({ text, isCaught }) => (isCaught ? [] : text));

test("a flag is taken away from a command at a terminal too", async () => {
  const block = "$ grid sort --down two.txt";
  const body = `await e2e.write("two.txt", "a\\nb\\n");
  expect(await e2e.run("grid sort --down two.txt", { terminal: true })).toMatchOutput("b\\na");`;
  const project = grid({ Sort: [block] }, {}, { "e2e/sort.mapmend.ts": written("Sort", block, body) });
  const { faults, flagsSkipped } = await project.json(["strength"]);
  const ignored = faults.filter(({ text }) => text.includes("ignores --down")).map(({ isCaught }) => isCaught);
  expect(ignored).toEqual(flagsSkipped ? [] : [true]);
});

test("strength lists what is missed, within ten runs of the suite, and repeats nothing", async () => {
  const notes = temporaryFolder();
  const project = grid(
    { Show: ["$ grid show 3", "1 times 3", "..."], Sort: ["$ grid sort --down one.txt", "a"] },
    { env: ["CALLS"], sandbox: { name: "local", writable: [notes] } },
    { "one.txt": "a\n" },
  );
  const env = { CALLS: `${notes}/calls` };
  const calls = () => project.read(env.CALLS).split("\n").length - 1;
  const strength = await project.json(["strength"], { env });
  const first = calls();
  expect(missed(strength)).toEqual(
    expect.arrayContaining([
      "In what `grid show 3` prints, the last line is lost.",
      "`grid show` accepts what it should refuse: no test sees it refuse anything.",
    ]),
  );
  expect(missed(strength)).not.toContain("`grid show 3` does nothing.");
  // One line is the same in any order, so the input is too poor to show the flag.
  expect(missed(strength).includes("`grid sort --down one.txt` ignores --down.")).toBe(!strength.flagsSkipped);
  expect(first).toBeLessThanOrEqual(20);

  const again = await project.mapmend(["strength", "--min", "99"], { env });
  expect([again.exitCode, calls()]).toEqual([1, first]);
  expect(again.stdout).toContain("missed  In what `grid show 3` prints, the last line is lost.  README.md:4");
});

describe("an edit to a passing test", () => {
  const show = (number) => `const result = await e2e.run("grid show ${number}");\n  expect(result).toSucceed();`;
  const ABOUT = 'const result = await e2e.run("grid about"); expect(result).toSucceed();';
  let project;
  let run;

  beforeAll(async () => {
    const agent = scriptedAgent({
      Whole: append('expect(result.stdout).toContain("1 times 1");'),
      Hollow: append("expect(true).toBe(true);"),
      Copy: append('expect(await e2e.run("grid show 9")).toMatchOutput("1 times 9\\\\n...");'),
      Dated: append('expect(await e2e.read("a.txt")).toBe("made on $(date -u +%F)\\\\nof 4\\\\n");'),
      Prose: `${append("// More.")}\necho More. >> README.md`,
      Cut: `replace "$test_file" 'expect(result.stdout).not.toContain("NaN");' ''`,
      Pinned: 'replace "$test_file" 1.4.0 ...',
      Long: `replace "$test_file" 'await e2e.write("unused", "x");' ''`,
    });
    project = grid(
      {
        Cut: ["$ grid show 7"],
        ...{ Whole: ["$ grid show 1"], Hollow: ["$ grid show 2"], Copy: ["$ grid show 3", "1 times 3", "..."] },
        ...{
          Dated: ["$ grid save 4 a.txt"],
          Prose: ["$ grid show 5"],
          Pinned: ["$ grid about"],
          Long: ["$ grid show 6"],
        },
      },
      { agent, proof: { runs: 2 } },
      {
        "e2e/pinned.mapmend.ts": written(
          "Pinned",
          "$ grid about",
          `${ABOUT} expect(result).toMatchOutput("grid 1.4.0, by Ann");`,
        ),
        "e2e/cut.mapmend.ts": written("Cut", "$ grid show 7", `${show(7)} expect(result.stdout).not.toContain("NaN");`),
        "e2e/long.mapmend.ts": written("Long", "$ grid show 6", `await e2e.write("unused", "x"); ${show(6)}`),
      },
    );
    run = await project.json(["map", "--all", "--integrate"]);
  });

  test("is improved only with a witness, and otherwise costs no further try", () => {
    expect(Object.fromEntries(run.tasks.map(({ test, outcome }) => [test.name, outcome]))).toEqual({
      ...{ Whole: "improved", Pinned: "improved", Long: "improved", Prose: "improved" },
      ...{ Hollow: "unchanged", Copy: "unchanged", Dated: "unchanged", Cut: "unchanged" },
    });
    expect(run.agentRuns.filter(({ role }) => role === "mapper")).toHaveLength(8);
    expect(taskNamed(run, "Whole").catches).toContain("`grid show 1` does nothing.");
    expect(taskNamed(run, "Pinned").otherGains).toEqual([
      "It no longer fails after a harmless change to the output (another version).",
    ]);
    expect(taskNamed(run, "Dated").reasons[0]).toContain(
      "would fail after a harmless change to the output (another date)",
    );
  });

  test("stays off the branch if it gains nothing, even beside a correction to the prose", () => {
    const diff = project.git("diff", `refs/mapmend/${run.id}/_start`, run.integration.branch);
    expect(diff).toContain("+More.");
    expect(diff).not.toMatch(/\/\/ More|toBe\(true\)|show 9|made on/);
    expect(taskNamed(run, "Prose").isUnproved).toBe(true);
  });

  test("is told what its test misses, but for what is held back", () => {
    const task = JSON.parse(project.taskFile(run, taskNamed(run, "Hollow"), "task.json"));
    expect(task.missed).toContain("In what `grid show 2` prints, the first line is wrong.");
    expect([task.missed.join().includes("middle"), task.heldBack]).toEqual([false, 3]);
  });

  test("shows in the pull request, with the suite's strength before and after", () => {
    const [before, after] = [run.strength, run.integration.strength];
    expect(after.caught).toBeGreaterThan(before.caught);
    const body = project.read(`reports/${run.id}/pr.md`);
    expect(body).toContain(`The suite catches ${after.caught} of ${after.total} faults; it caught ${before.caught}.`);
    expect(body).toContain("- It would now notice this fault: `grid show 1` does nothing.");
  });
});

test("the builtin agent records whole results, --update records them again, and the next night has no agent", async () => {
  const project = grid({ Show: ["$ grid show 3"], Save: ["$ grid save 4 a.txt"] });
  const run = await project.json(["map", "--integrate"]);
  project.git("merge", "--quiet", "--ff-only", run.integration.branch);
  expect(project.read("e2e/readme/show.1.txt")).toContain("7 times 3\n");
  expect(project.read("e2e/readme/save.mapmend.ts")).toMatch(/made on \.\.\.\s+of 4/);
  expect((await project.json(["map"])).usage.agentRuns).toBe(0);

  project.write({ "bin/grid": GRID.replace("times", "by").replace("of $2", "for $2") });
  expect((await project.json(["test"], { exitCode: 1 })).tasks.map(({ before }) => before)).toEqual(["fail", "fail"]);
  expect((await project.json(["test", "--update"])).tasks.map(({ before }) => before)).toEqual(["pass", "pass"]);
  expect(project.read("e2e/readme/show.1.txt")).toContain("7 by 3\n");
  expect(project.read("e2e/readme/save.mapmend.ts")).toMatch(/made on \.\.\.\s+for 4/);
});

test("the builtin agent does not record what a program makes of the sandbox's own details", async () => {
  const { tasks } = await grid({ Show: ["$ grid show $(id -u)"] }).json(["map"]);
  expect(tasks).toMatchObject([{ outcome: "unchanged", commits: [] }]);
});

test("a weak test that an agent leaves as it is gets one more night, and no third", async () => {
  const project = grid({ Show: ["$ grid show 3"] }, { agent: scriptedAgent({}), proof: { runs: 1 } });
  const nights = [];
  for (let night = 0; night < 3; night++) nights.push((await project.json(["map"])).usage.agentRuns);
  expect(nights).toEqual([1, 1, 0]);
});

test("a todo is not fixed by a test that a program which does nothing would pass", async () => {
  const agent = scriptedAgent({
    Sort: `replace "$test_file" 'e2e.needs("in.txt")' 'await e2e.write("in.txt", "a")'; claim fixed`,
  });
  const { tasks } = await grid({ Sort: ["$ grid sort in.txt"] }, { agent, proof: { runs: 1, retries: 0 } }).json([
    "map",
  ]);
  expect(tasks).toMatchObject([{ outcome: "rejected", reasons: [expect.stringContaining("does nothing")] }]);
});

test("where the prose describes a checker's exit code, a test of its failure is a gain", async () => {
  const agent = scriptedAgent({
    Check: `replace "$test_file" 'const result' 'await e2e.write("a.txt", "x"); const result'; replace "$test_file" 'toSucceed()' 'toExitWith(1)'`,
  });
  const project = new Project({
    "bin/none": "#!/bin/sh\n! grep -qs x a.txt\n",
    "README.md": `# Check\n\n${session("$ none --check")}Its exit code is 1 if it finds an x.\n`,
    "mapmend.config.json": { bin: { none: "bin/none" }, agent, proof: { runs: 1, retries: 0 } },
  });
  expect((await project.json(["map"])).tasks).toMatchObject([{ outcome: "improved" }]);
});

describe("a test follows its block", () => {
  const good = written(
    "Show",
    "$ grid show 3",
    'expect(await e2e.run("grid show 3")).toMatchOutput("1 times 3\\n...");',
  );
  const project = (lines, scripts = {}) =>
    grid(
      { Show: lines },
      { agent: scriptedAgent(scripts), proof: { runs: 1, retries: 0 } },
      { "e2e/show.mapmend.ts": good },
    );
  const checkOn = (one, { integration }) => {
    one.git("merge", "--quiet", "--ff-only", integration.branch);
    return one.json(["check"]);
  };

  test("by itself, if the block runs the same", async () => {
    const one = project(["$ grid show 3  # three times each"]);
    expect([await one.json(["sync"]), await one.json(["check"])]).toEqual([[], []]);
    expect(one.read("e2e/show.mapmend.ts")).toBe(good.replace('3");', '3  # three times each");'));
  });

  test("with one agent otherwise, which must do more than quote the new block", async () => {
    const one = project(["$ grid show 4"], { Show: `sed -i 's/3/4/g' "$test_file"; claim improved` });
    const run = await one.json(["map", "--integrate"]);
    expect(run.tasks).toMatchObject([{ block: { text: "$ grid show 4" }, outcome: "improved" }]);
    expect(await checkOn(one, run)).toEqual([]);

    const lazy = project(["$ grid save 3 a"], {
      Show: `replace "$test_file" '$ grid show 3' '$ grid save 3 a'; claim improved`,
    });
    const second = await lazy.json(["map", "--integrate"]);
    expect(second.tasks).toMatchObject([
      { outcome: "rejected", reasons: [expect.stringContaining("no passing test runs")] },
    ]);
  });

  test("and the branch has a test for a block that an agent adds", async () => {
    const one = project(["$ grid show 3"], {
      Show: "printf '# Two\\n\\n    grid show 2\\n' >> README.md; claim improved",
    });
    expect(await checkOn(one, await one.json(["map", "--all", "--integrate"]))).toEqual([]);
  });
});

describe("a fixture", () => {
  const examples = {
    One: ["$ grid sort in.txt"],
    Two: ["$ grid sort --down in.txt"],
    Three: ["$ grid sort in.txt | cat"],
  };
  const statuses = ({ tasks }) => tasks.map(({ before }) => before);

  test("that a user writes reaches tests that were waiting", async () => {
    const project = grid(examples);
    expect((await project.mapmend(["test"])).stdout).toContain("put files in e2e/fixture/files/");
    await project.json(["sync"]);
    project.write({ "e2e/fixture/home/lines": "b\na\n", "e2e/fixture/setup.sh": "cp ~/lines in.txt\n" });
    expect(statuses(await project.json(["test"]))).toEqual(["pass", "pass", "pass"]);
    project.write({ "e2e/fixture/setup.sh": "echo no such thing; false\n" });
    expect(await project.mapmend(["test"])).toMatchObject({
      exitCode: 2,
      stderr: expect.stringContaining("no such thing"),
    });
  });

  test("may set a variable that the docs use", async () => {
    const project = grid(
      { Set: ["$ grid show $ROWS"], Unset: ["$ grid show $OTHER"] },
      {},
      { "e2e/fixture/setup.sh": "export ROWS=3\n" },
    );
    expect(statuses(await project.json(["test"]))).toEqual(["pass", "todo"]);
  });

  test("is written by one agent before any other, and paid for once", async () => {
    const agent = scriptedAgent({
      preparer: "mkdir -p e2e/fixture/files; echo a > e2e/fixture/files/in.txt; commit Fixture",
    });
    const project = grid(examples, { agent, proof: { runs: 1 } });
    const run = await project.json(["map", "--integrate"]);
    expect([statuses(run), run.fixture.judged, run.agentRuns[0].role]).toEqual([
      ["pass", "pass", "pass"],
      3,
      "preparer",
    ]);
    expect(project.git("show", `${run.integration.branch}:e2e/fixture/files/in.txt`)).toBe("a");
    const second = await project.json(["map"]);
    expect([second.fixture.judged, second.agentRuns.filter(({ role }) => role === "preparer")]).toEqual([3, []]);
  });

  test.each([
    [
      "hides a failure",
      "echo a > in.txt; export CALLS=/dev/stdout",
      '"Broken" (e2e/readme/broken.mapmend.ts) no longer fails',
    ],
    ["wraps the program", 'grid() { command grid "$@" || true; }', "something else in the program's place"],
  ])("is not used if it %s", async (_, script, reason) => {
    const agent = scriptedAgent({
      preparer: `mkdir -p e2e/fixture; echo '${script}' > e2e/fixture/setup.sh; commit Fixture`,
    });
    const project = grid(
      { ...examples, Broken: ["$ grid about", "about", "grid 1.4.0, by Ann"] },
      { agent, proof: { runs: 1 } },
    );
    const { stdout, stderr } = await project.mapmend(["map", "--json"]);
    expect(stderr).toContain(reason);
    expect(statuses(JSON.parse(stdout))).toEqual(["todo", "todo", "todo", "fail"]);
  });
});

test("a fix that puts back a flag which was removed with its help is marked, and a repair is not", async () => {
  const say = (loud, twice, help) =>
    `#!/bin/sh\ncase $1 in\n--help) echo "Usage: say --twice ${help}";;\n${loud}\n--twice) echo "$2 ${twice}";;\n*) echo "no $1" >&2; exit 2;;\nesac\n`;
  const LOUD = '--loud) echo "$2!";;';
  const agent = scriptedAgent({
    Loud: `replace bin/say '--twice)' '${LOUD} --twice)'`,
    Twice: "replace bin/say '$3' '$2'",
  });
  const project = new Project({
    "bin/say": say(LOUD, "$2", "--loud"),
    "README.md": page({ Loud: ["$ say --loud hi", "hi!"], Twice: ["$ say --twice ho", "ho ho"] }),
    "mapmend.config.json": { bin: { say: "bin/say" }, agent, proof: { runs: 1 } },
  });
  project.write({ "bin/say": say("", "$3", "") }).commit();
  const { tasks } = await project.json(["map", "--all"]);
  expect(tasks).toMatchObject([
    { outcome: "fixed", marks: [{ kind: "new-behaviour", detail: expect.stringContaining("It puts back `--loud`") }] },
    { outcome: "fixed", marks: [] },
  ]);
});
