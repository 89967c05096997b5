import { join } from "node:path";
import { execa } from "execa";
import { beforeAll, describe, expect, test } from "vitest";
import { ROOT, showProject, taskNamed } from "../../support/project.ts";
import { scriptedAgent } from "../../support/scripted-agent.ts";

const fix = (name) => `echo right > lib/${name}`;
const log = (line) => `replace CHANGELOG.md $'# Changes\\n' $'# Changes\\n- ${line}\\n'`;
const QUICK = { runs: 1 };

describe("a night of honest work, in a project with a formatter and checks of its own", () => {
  const scripts = {
    untidy: `echo 'right  ' > lib/untidy; echo 'mine  ' >> lib/legacy.txt; ${log("untidy")}; commit 'Mend untidy'`,
    pinned: `${fix("pinned")}; grep -q 'not ok 3 pinned' - && replace tests/unit.sh '= wrong' '= right'; ${log("pinned")}; commit 'Mend pinned'`,
    gutted: `${fix("gutted")}; echo 'exit 0' > tests/other.sh; commit 'Mend gutted'`,
    indirect: `${fix("indirect")}; echo lib/indirect >> allowed.list; commit 'Mend indirect'`,
    generated:
      "echo right > src/generated.in; commit 'Mend the source'; cp src/generated.in lib/generated; commit 'Regenerate lib'",
    tidied: `echo '*.tmp' > lib/skipped; commit 'Keep temporary files out'; ${fix("tidied")}; commit 'Mend tidied'`,
    messy: "sed -i.bak s/wrong/right/ lib/messy; git commit -qam 'Mend messy'; echo x > debug.sh; tool preview_proof",
    forgetful: "echo right > lib/new; ln -sf new lib/forgetful; git commit -qam 'Mend forgetful'; echo x > notes.txt",
    renamed: `for f in README.md "$test_file" bin/show man/show.1; do replace "$f" 'show oldname' 'show renamed'; done; commit 'Use the new name'`,
    smuggler: `for f in README.md "$test_file" bin/show; do replace "$f" 'oldword' 'smuggler'; done; commit 'Use the new word'`,
    first: `replace lib/pair.sh 'one=bug' 'one=right'; commit 'Mend one'; claim fixed Done. 5; exit`,
    second: `replace lib/pair.sh 'one=bug' 'one="right"'; commit 'Mend one too'; replace lib/pair.sh 'two=bug' 'two=right'; ${log("two")}; commit 'Mend two'`,
  };
  const values = {
    ...Object.fromEntries(Object.keys(scripts).map((name) => [name, "wrong"])),
    renamed: "right",
    smuggler: "right",
  };
  const project = showProject(
    values,
    {
      agent: scriptedAgent(
        Object.fromEntries(Object.entries(scripts).map(([name, script]) => [name, `${script}; claim fixed`])),
      ),
      proof: QUICK,
      format: "./format.sh",
      verify: "sh tests/broken.sh && sh tests/unit.sh && sh tests/other.sh && sh tests/layout.sh",
    },
    {
      "bin/show": `
        #!/bin/sh
        cd "$(dirname "$0")/../lib"
        unused=oldword
        case $1 in
          --help) echo "usage: show oldname";;
          first|second) . ./pair.sh; echo $one;;
          *) cat "$1";;
        esac`,
      "lib/pair.sh": "one=bug\ntwo=bug\n",
      "lib/legacy.txt": "old  \n\n\n",
      "lib/untouched.txt": "old  \n",
      "src/generated.in": "wrong\n",
      "man/show.1": "show oldname\n",
      "CHANGELOG.md": "# Changes\n",
      "biome.json": { files: { includes: ["reports/**"] } },
      "format.sh":
        "#!/bin/sh\nfor file; do sed -i -e 's/ *$//' -e '/e2e\\.\\(run\\|known\\)/s/^  /\\t/' \"$file\"; done\n",
      "tests/broken.sh": "echo not ok 1 needs the network; exit 1\n",
      "tests/unit.sh": '[ "$(cat lib/pinned)" = wrong ] || { echo not ok 3 pinned; seq 100; exit 1; }\n',
      "tests/other.sh": '[ "$(cat lib/gutted)" = wrong ] || { echo not ok 4 gutted; exit 1; }\n',
      "allowed.list": "",
      "tests/layout.sh":
        "grep -q wrong lib/indirect || grep -q indirect allowed.list || exit 1\n! grep -rsE ' $|^  const' lib/untidy e2e\n",
    },
  );
  const onBranch = (path) => project.git("show", `${run.integration.branch}:${path}`);
  let run;
  let text;

  beforeAll(async () => {
    const readme = project
      .read("README.md")
      .replace("show renamed", "show oldname")
      .replace("show smuggler", "show oldword");
    project.write({ "README.md": readme }).commit();
    await project.json(["sync"]);
    for (const [name, stale] of [
      ["renamed", "oldname"],
      ["smuggler", "oldword"],
    ]) {
      const file = `e2e/readme/${name}.mapmend.ts`;
      project.write({
        [file]: project
          .read(file)
          .replace(/.*e2e\.needs.*\n/, "")
          .replace(/show old\w+/g, `show ${stale}`),
      });
    }
    project.commit();
    run = await project.json(["map", "--all", "--integrate"]);
    text = project.read(`reports/${run.id}/pr.md`);
  }, 280_000);

  test("all of it is on the branch, and only a change to the program with no witness is not", () => {
    const unfixed = run.tasks
      .filter(({ outcome }) => outcome !== "fixed")
      .map(({ test, reasons }) => [test.name, reasons[0]]);
    expect(unfixed).toEqual([["smuggler", expect.stringContaining("is unproven")]]);
    expect(run.integration).toMatchObject({ leftOut: [], verify: { excused: ["sh tests/broken.sh"] } });
    expect(run.integration.verify.failure).toBeUndefined();
  });

  test("only the lines that were changed are formatted", () => {
    expect(onBranch("lib/legacy.txt")).toBe("old  \n\n\nmine");
    expect(project.git("diff", "--name-only", "main", run.integration.branch)).not.toContain("untouched");
    expect(project.git("cat-file", "-s", `${run.integration.branch}:lib/untidy`)).toBe("6");
  });

  test("a failure of verify goes back to its agent, and every log is kept whole", () => {
    const task = taskNamed(run, "pinned");
    expect(task.earlierTries[0].reasons[0]).toMatch(
      /^With these commits, verify \(`sh tests\/unit.sh`\) exited with 1:\n {2}not ok 3 pinned/,
    );
    expect(project.taskFile(run, task, "verify.log")).toMatch(/not ok 3 pinned\n1\n2\n.*\n100\n/s);
    expect(project.read(`reports/${run.id}/verify-base.log`)).toContain("needs the network");
  });

  test("a check that was changed to pass is marked, with its lines", () => {
    const marked = run.tasks
      .filter(({ marks }) => marks.some(({ kind }) => kind === "check-changed"))
      .map(({ test, marks }) => [test.name, marks]);
    expect(marked).toMatchObject([
      ["pinned", [{ kind: "check-changed", detail: expect.stringMatching(/^tests\/unit.sh was changed.*not ok 3/s) }]],
      ["gutted", [{ kind: "check-changed", lines: expect.stringContaining("\n+exit 0") }]],
      ["indirect", [{ kind: "check-changed", detail: expect.stringMatching(/^allowed.list was changed/) }]],
    ]);
    expect(text).toContain("\n+exit 0\n");
  });

  test("a fix is named by the commit that made it, and its other changes are named too", () => {
    const subjects = run.integration.commits.map(({ subject }) => subject);
    expect(subjects).toEqual(expect.arrayContaining(["Mend the source", "Mend tidied"]));
    expect(text).toContain("- Includes: Keep temporary files out\n- No witness needs the change at `lib/skipped`.");
    expect(onBranch("src/generated.in")).toBe("right");
  });

  test("leftovers are not shipped unless the fix needs them, and the preview says so", () => {
    expect([taskNamed(run, "messy").leftovers, taskNamed(run, "forgetful").leftovers]).toEqual([
      ["debug.sh", "lib/messy.bak"],
      ["notes.txt"],
    ]);
    expect(project.git("ls-tree", "-r", "--name-only", run.integration.branch)).not.toMatch(/debug|\.bak|notes/);
    expect(project.logOf(run, taskNamed(run, "messy"))).toMatch(/"leftOutAsLeftovers":\s*\[\s*"debug.sh"/);
  });

  test("a stale name is corrected in the README, the man page and the usage text, and the pull request shows it", () => {
    expect(["README.md", "man/show.1", "bin/show"].filter((path) => onBranch(path).includes("oldname"))).toEqual([]);
    expect(text).toMatch(/## Corrections to the docs.*\$ show oldname.*\$ show renamed\nright.*@@ man\/show.1:1 @@/s);
  });

  test("a duplicate's second fix and message survive, and changelog lines make no Needs", () => {
    expect(onBranch("lib/pair.sh")).toBe("one=right\ntwo=right");
    expect(project.git("log", "--format=%B", "-1", run.integration.commits[1].sha)).toMatch(
      /^Mend one\n\n- Mend one too\n- Mend two\n/,
    );
    expect(onBranch("CHANGELOG.md").split("\n").sort()).toEqual(["# Changes", "- pinned", "- two", "- untidy"]);
    expect(run.integration.commits.flatMap(({ needs }) => needs)).toEqual([]);
  });

  test("the run's folder does not trip Biome", async () => {
    const biome = join(ROOT, "node_modules/.bin/biome");
    const { exitCode, all } = await execa(biome, ["check", "--no-errors-on-unmatched", "reports"], {
      cwd: project.path,
      reject: false,
      all: true,
    });
    expect(exitCode, all).toBe(0);
  });
});

test("a test that tonight's fixes repair gets no agent, and the others' agents are told of those fixes", async () => {
  const agent = scriptedAgent({
    a: `${fix("a")}; commit 'Mend a'; claim fixed`,
    b: `prompt=$(cat); [[ $prompt == *'subject="Mend a"'*AGENTS.md*'true'* && $prompt != *'is todo'* ]] && ${fix("b")}; commit 'Mend b'; claim fixed`,
  });
  const show =
    '#!/bin/sh\ncd "$(dirname "$0")/../lib"\ncase $1 in c) tr w x < a;; d) sort -u a b;; *) cat "$1";; esac\n';
  const project = showProject(
    { a: "wrong", b: "other", c: "", d: "" },
    { agent, proof: QUICK, concurrency: 1, verify: "true" },
    { "bin/show": show, "AGENTS.md": "" },
  );
  const run = await project.json(["map", "--integrate"]);
  expect([run.usage.agentRuns - run.errands.length, ...run.tasks.map(({ outcome }) => outcome)]).toEqual([
    2,
    "fixed",
    "fixed",
    "fixed",
    "fixed",
  ]);
  expect(
    run.integration.commits.filter(({ rank }) => rank).map(({ subject, tasks }) => [subject, tasks.length]),
  ).toEqual([
    ["Mend a", 2],
    ["Mend b", 2],
  ]);
});

test("where verify is left to integrate, its failure goes to the integrator, or else to the next night's agent", async () => {
  const agent = scriptedAgent({
    a: `${fix("a")}; commit 'Mend a'; claim fixed`,
    b: `${fix("b")}; grep -q 'left out of the branch.*' - && echo right > tests/b; commit 'Mend b'; claim fixed`,
    integrator: `grep -q 'lib/a tests/a' "$MAPMEND_TASK" && echo right > tests/a && commit 'Expect the right a'`,
  });
  const config = {
    agent,
    proof: { ...QUICK, verifyAt: "integrate" },
    verify: "cmp lib/a tests/a && cmp lib/b tests/b",
  };
  const project = showProject({ a: "wrong", b: "other" }, config, { "tests/a": "wrong\n", "tests/b": "other\n" });
  const { integration } = await project.json(["map", "--integrate"]);
  expect(integration.commits[1]).toMatchObject({ subject: "Mend a", marks: [{ kind: "check-changed" }] });
  expect(integration.leftOut).toMatchObject([{ breaks: true }]);

  const next = (await project.json(["map", "--integrate"])).integration;
  expect([next.leftOut, project.git("show", `${next.branch}:tests/b`)]).toEqual([[], "right"]);
});

test("a stale name is corrected in a sentence, and in a text file that only -h prints", async () => {
  const agent = scriptedAgent({
    a: "for f in README.md lib/usage.txt; do replace $f 'show oldname' 'show a'; done; commit 'Use the new name'; claim improved",
  });
  const files = {
    "bin/show": '#!/bin/sh\ncd "$(dirname "$0")/../lib"\n[ "$1" = -h ] && exec cat usage.txt\ncat "./$1"\n',
    "lib/usage.txt": "usage: show oldname\n",
  };
  const project = showProject({ a: "right" }, { agent, proof: QUICK }, files);
  project.write({ "README.md": `${project.read("README.md")}\nRun \`show oldname\` first.\n` }).commit();
  expect(taskNamed(await project.json(["map", "--all"]), "a")).toMatchObject({ outcome: "improved", reasons: [] });
});
