import { expect, test } from "vitest";
import { RunFolder } from "../../harness/runs/store/run-folder.ts";
import { taskNamed } from "../support/project.ts";
import { expectToOpenWhole, RELEASED, releasedProject, reportOf } from "../support/released-run.ts";

// A promise to users: what the first release stored works in every later version. If a test here fails, mend the code.

const byName = (run, field) => Object.fromEntries(run.tasks.map((task) => [task.test.name, task[field]]));

test.each(["test", "map"])("a released `%s` run opens whole, from its journal or from run.json alone", async (kind) => {
  const project = releasedProject();
  const stored = RELEASED[kind];
  const opened = async () => (await RunFolder.open(project.path, stored.id)).run;
  const runFile = `reports/${stored.id}/run.json`;

  project.write({ [runFile]: null });
  expect(await opened()).toMatchObject(stored);
  project.write({ [runFile]: stored, [`reports/${stored.id}/journal.jsonl`]: null });
  expect(await opened()).toMatchObject(stored);
});

test("report renders the released runs, with their transcripts, recordings, diffs and logs", async () => {
  const project = releasedProject();
  await expectToOpenWhole(project);

  const part = await reportOf(project, RELEASED.map.id);
  const fixed = taskNamed(RELEASED.map, "first");
  const stored = (name) => project.taskFile(RELEASED.map, fixed, name);
  expect(part(`task/${fixed.id}`)).toMatchObject({
    before: { transcript: "$ show first\n  one\n? 0\n", recording: stored("before.cast") },
    after: { transcript: "$ show first\n  right\n? 0\n", recording: stored("after.cast") },
    diffs: { [fixed.commits[0].sha]: expect.stringContaining("-one\n+right") },
    log: expect.arrayContaining([expect.objectContaining({ text: "Starting command (agent.sh)." })]),
  });
  expect(JSON.stringify(part(`task/${fixed.id}`).claim)).toMatch(/It printed the .*wrong.* word\./);
  expect(JSON.stringify(part("overview").escalations)).toContain("Is two right?");
  expect(part("docs")).toMatchObject([{ doc: "README.md", blocks: { length: 5 } }]);
});

test("map --resume finishes the released run, and integrate rebuilds its branch with the old fix and the new", async () => {
  const project = releasedProject();
  const before = project.state();
  const run = await project.json(["map", "--resume"]);
  expect(run).toMatchObject({ id: RELEASED.map.id, status: "done", usage: { agentRuns: 5, costUsd: 4.25 } });
  expect(byName(run, "outcome")).toEqual({
    unclear: "blocked",
    first: "fixed",
    second: "fixed",
    good: "unchanged",
    input: "blocked",
  });
  for (const name of ["unclear", "first"]) expect(taskNamed(run, name)).toMatchObject(taskNamed(RELEASED.map, name));

  const { branch, leftOut } = (await project.json(["integrate"])).integration;
  expect([branch, leftOut]).toEqual([RELEASED.map.integration.branch, []]);
  expect(project.git("show", `${branch}:lib/first`, `${branch}:lib/second`)).toBe("right\nright");
  expect(project.state()).toEqual(before);
});

test("the released config and generated tests still pass check, and give the results that they gave", async () => {
  const project = releasedProject();
  expect(await project.mapmend(["check"])).toMatchObject({ exitCode: 0, all: "5 blocks and 5 tests agree." });
  const run = await project.json(["test"], { exitCode: 1 });
  expect(byName(run, "before")).toEqual({
    unclear: "fail",
    first: "fail",
    second: "fail",
    good: "pass",
    input: "todo",
  });
  expect(byName(run, "id")).toEqual(byName(RELEASED.test, "id"));
});
