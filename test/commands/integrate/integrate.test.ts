import { beforeAll, describe, expect, test } from "vitest";
import { showProject, taskNamed } from "../../support/project.ts";
import { scriptedAgent } from "../../support/scripted-agent.ts";

const fix = (name, importance = 1) => `echo right > lib/${name}; commit 'Fix ${name}'; claim fixed Done. ${importance}`;
const QUICK = { runs: 1, retries: 0 };

/** Each commit's subject with the names of its tasks, and the reason for each task that is left out. */
function summary(run) {
  const nameOf = (id) => run.tasks.find((task) => task.id === id).test.name;
  return {
    commits: run.integration.commits.map(({ subject, tasks }) => [subject, ...tasks.map(nameOf)]),
    leftOut: Object.fromEntries(run.integration.leftOut.map(({ task, reason }) => [nameOf(task), reason])),
  };
}

const filesIn = (project, sha) => project.git("show", "--name-only", "--format=", sha).split("\n");

describe("with no integrator", () => {
  // Four blocks fail through one bug, `shared`.
  const values = {
    same1: "shared",
    same2: "shared",
    reworded: "shared",
    blesser: "shared",
    vital: "wrong",
    rival: "wrong",
  };
  const agent = scriptedAgent({
    same1: "echo 'echo right' > lib/shared.sh; commit 'Fix the shared bug'; claim fixed",
    same2: "echo 'echo right' > lib/shared.sh; commit 'Fix it too'; claim fixed",
    reworded: "echo 'printf right' > lib/shared.sh; commit 'Fix it in other words'; claim fixed",
    blesser: `replace README.md $'blesser\\nright' $'blesser\\nbug'; replace "$test_file" right bug; claim fixed`,
    vital: `echo vital > lib/table; echo Prose >> GUIDE.txt.md; echo right > lib/vital; commit 'Fix vital, fixes #7 for @someone'; claim fixed Done. 5`,
    rival: `echo rival > lib/table; ${fix("rival")}`,
    breaker: `replace bin/show 'if grep' 'case $1 in breaker) echo right; exit;; good) exit;; esac; if grep'; commit 'Fix breaker'; claim fixed Done. 4`,
    unverified: `touch lib/forbidden; ${fix("unverified", 3)}`,
    stuck: "claim blocked",
    good: `replace "$test_file" 'const result' 'expect(await e2e.run("show nothing")).toFail(); const result'; commit 'Test a refusal'; claim improved`,
    integrator: "exit 3",
  });
  const project = showProject(
    { ...values, breaker: "wrong", unverified: "wrong", stuck: "wrong", good: "right" },
    { agent, proof: { ...QUICK, verifyAt: "integrate" }, verify: "test ! -e lib/forbidden" },
    {
      "bin/show":
        '#!/bin/sh\ncd "$(dirname "$0")/../lib"\nif grep -q shared "$1"; then sh shared.sh; else cat "$1"; fi\n',
      "lib/shared.sh": "echo bug\n",
      "lib/table": "base\n",
    },
  );
  let run;
  let before;

  beforeAll(async () => {
    await project.json(["map", "--all"]);
    before = project.state();
    run = await project.json(["integrate"]);
  }, 200_000);

  test("fixes are ranked by evidence, and the same fix is one commit", () => {
    expect(summary(run).commits).toEqual([
      ["Update the tutorial's tests and docs", "good", "vital"],
      ["Fix the shared bug", "same1", "same2", "reworded"],
      ["Fix vital, concerns issue 7 for @\u200bsomeone", "vital"],
    ]);
    expect(run.integration.notes).toEqual([
      expect.stringContaining("not by an agent, because the integrating agent failed"),
    ]);
  });

  test("what conflicts, regresses, fails verify or blesses a fixed bug is left out, with the reason", () => {
    expect(summary(run).leftOut).toEqual({
      rival: expect.stringMatching(/^It conflicts with vital-\w+ in lib\/table/),
      breaker: expect.stringMatching(/^With it, the test "good" .* fails/),
      unverified: expect.stringMatching(/^With it, verify .* exited with 1/),
      blesser: expect.stringContaining("the fix wins"),
    });
  });

  test("a fix carries its witnesses, and the first commit all that holds alone", () => {
    const [first, shared, vital] = run.integration.commits.map(({ sha }) => filesIn(project, sha));
    const tests = (...names) => names.map((name) => `e2e/readme/${name}.mapmend.ts`);
    expect(first).toEqual(["GUIDE.txt.md", ...tests("breaker", "good", "rival", "stuck", "unverified")]);
    expect(shared).toEqual([...tests("blesser", "reworded", "same1", "same2"), "lib/shared.sh"]);
    expect(vital).toEqual([...tests("vital"), "lib/table", "lib/vital"]);
  });

  test("a new test that still fails is a known failure, so the branch passes test and check", async () => {
    expect(run.integration.knownFailures.map(({ name }) => name).sort()).toEqual([
      "breaker",
      "rival",
      "stuck",
      "unverified",
    ]);
    project.git("worktree", "add", "--detach", "../tip", run.integration.branch);
    const cwd = `${project.top}/tip`;
    expect(await project.json(["check"], { cwd })).toEqual([]);
    expect((await project.json(["test", "--in-place"], { cwd })).tasks).toHaveLength(10);
    project.git("worktree", "remove", "--force", "../tip");
    expect(project.state()).toEqual(before);
  });

  test("pr.md has the ranked fixes and all that needs a person", () => {
    const body = project.read(`reports/${run.id}/pr.md`);
    expect(body).toMatch(
      /### 1\. Fix the shared bug.*\$ show same1\nbug\n.*\$ show same1\nright\n.*3 witnesses: .*Includes: Fix it too/s,
    );
    expect(body.match(/^## .*/gm)).toEqual([
      "## Fixes",
      "## Improved tests",
      "## Left out",
      "## Known failures",
      "## Blocked",
      "## Notes",
    ]);
  });

  test("--drop rebuilds without a task, and lets its rival in", async () => {
    const drops = ["vital", "breaker", "unverified", "blesser"].flatMap((name) => ["--drop", taskNamed(run, name).id]);
    const { commits, leftOut } = summary(await project.json(["integrate", ...drops]));
    expect(commits.at(-1)).toEqual(["Fix rival", "rival"]);
    expect(leftOut.vital).toBe("It was dropped.");
  });

  test("a branch to which a person has added is never overwritten", async () => {
    const { branch } = run.integration;
    const mine = project.git("commit-tree", `${branch}^{tree}`, "-p", branch, "-m", "Mine");
    project.git("update-ref", `refs/heads/${branch}`, mine);
    expect(await project.mapmend(["integrate"])).toMatchObject({
      exitCode: 1,
      stderr: expect.stringContaining("commits that mapmend did not make"),
    });
    expect(project.git("rev-parse", branch)).toBe(mine);
  });
});

test("the integrator ranks, resolves a conflict and shares a repeat, and is asked each only once", async () => {
  const repeat = `replace "$test_file" 'const result' $'await e2e.write("settings.ini", "colour = no");\\n  expect(await e2e.run("show nothing")).toFail();\\n  const result'; claim improved`;
  const agent = scriptedAgent({
    a: `echo a >> lib/table; ${fix("a", 5)}`,
    b: `echo b >> lib/table; ${fix("b", 1)}`,
    ...{ r1: repeat, r2: repeat, r3: repeat },
    integrator: `case $(field job) in
      rank) ids=$(grep -o '"[ab]-[0-9a-f]\\{6\\}"' "$MAPMEND_TASK" | sort -r)
        echo "{ ranking: [$(for id in $ids; do echo "{ task: $id, reason: 'It loses data.' },"; done)] }" > "$MAPMEND_RESULT";;
      resolve) printf 'base\\nb\\na\\n' > lib/table; commit Resolve;;
      share) echo 'export const plain = (e2e) => e2e.write("settings.ini", "colour = no");' > e2e/plain.ts
        for f in e2e/readme/r?.mapmend.ts; do
          replace $f 'e2e.write("settings.ini", "colour = no")' 'plain(e2e)'; echo 'import { plain } from "../plain.ts";' >> $f
        done;;
      esac`,
  });
  const project = showProject(
    { a: "wrong", b: "wrong", r1: "right", r2: "right", r3: "right" },
    { agent, proof: QUICK },
    { "lib/table": "base\n" },
  );
  const run = await project.json(["map", "--all", "--integrate"]);
  const { commits, rankedBy, notes } = run.integration;
  expect({ ...summary(run), rankedBy, notes }).toEqual({
    commits: [
      ["Update the tutorial's tests and docs", "r1", "r2", "r3"],
      ["Fix b", "b"],
      ["Fix a", "a"],
    ],
    ...{ leftOut: {}, rankedBy: "agent", notes: [] },
  });
  expect(commits[2]).toMatchObject({ reason: "It loses data.", needs: [commits[1].sha] });
  expect(project.git("show", `${commits[2].sha}:lib/table`)).toBe("base\nb\na");
  expect(filesIn(project, commits[0].sha)).toContain("e2e/plain.ts");
  expect(run.usage.agentRuns).toBe(8);

  const again = await project.json(["integrate"]);
  expect([again.integration, again.usage]).toEqual([{ ...run.integration, decidedAt: expect.any(String) }, run.usage]);
});

test("where the generated tests break verify, it names the exclusion before any agent runs, and --onto takes up a later main", async () => {
  const project = showProject(
    { a: "wrong", b: "wrong" },
    {
      agent: scriptedAgent({ a: fix("a"), b: fix("b") }),
      proof: QUICK,
      verify: "grep -q e2e tsconfig.json || test ! -d e2e",
    },
    { "tsconfig.json": {} },
  );
  expect(await project.mapmend(["map", "--all"])).toMatchObject({
    exitCode: 1,
    stderr: expect.stringMatching(/verify \(`grep -q e2e.*add "exclude": \["e2e"\] in tsconfig.json/s),
  });
  expect(await project.newestRun()).toBeUndefined();

  project.write({ "tsconfig.json": { exclude: ["e2e"] } }).commit();
  await project.json(["map", "--all"]);
  const moved = project.write({ "lib/b": "right \n" }).commit();
  const run = await project.json(["integrate", "--onto", "main"]);
  expect(summary(run)).toEqual({
    commits: [["Update the tutorial's tests and docs"], ["Fix a", "a"]],
    leftOut: { b: "This fix is no longer needed: its witness already passes without it." },
  });
  expect(project.git("rev-parse", `${run.integration.branch}~2`)).toBe(moved);
});

test("with nothing to integrate it says so, and runs no check", async () => {
  const project = showProject({ a: "right" }, { proof: QUICK, verify: "false" });
  await project.json(["sync"]);
  project.commit();
  const { integration } = await project.json(["map", "--all", "--integrate"]);
  expect(integration).toMatchObject({ commits: [], notes: ["The run has no accepted work and no new test."] });
});
