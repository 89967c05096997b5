import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { Project, ROOT, taskNamed } from "../../support/project.ts";

const project = new Project();
let run;
let before;

beforeAll(async () => {
  await project.json(["init", "--example", "../example"]);
  project.path = join(project.top, "example");
  // As Windows would save it: the builtin agent's edit must keep that.
  project.write({ "README.md": Buffer.from(`\uFEFF${project.read("README.md").replaceAll("\n", "\r\n")}`) }).commit();
  before = project.state();
  run = await project.json(["map", "--integrate"]);
});

test("the builtin agent corrects the stale flag, and nothing else in the file", () => {
  expect(taskNamed(run, "See finished notes too")).toMatchObject({ before: "fail", after: "pass", outcome: "fixed" });
  const readme = project.git("show", `${run.integration.branch}:README.md`);
  expect(readme).toBe(project.read("README.md").replace("list --al", "list --all").trimEnd());
});

test("it strengthens the weak test, and leaves the good ones", () => {
  const task = taskNamed(run, "Get help");
  expect(task.outcome).toBe("improved");
  expect(project.git("show", `${run.integration.branch}:${task.test.file}`)).toContain("Usage: notes ...");
  expect(taskNamed(run, "Add notes")).toMatchObject({ outcome: "unchanged", commits: [] });
});

test("it is blocked by the real bug, and shows the difference", () => {
  const task = taskNamed(run, "Count what is left");
  expect(task).toMatchObject({ outcome: "blocked", commits: [], claim: { outcome: "blocked" } });
  expect(task.claim.summary).toContain("- 1 open\n+ 2 open");
});

test("the checkout is as it was", () => {
  expect(project.state()).toEqual(before);
  expect(project.leftovers()).toEqual([]);
});

test("the pull request's text is the one that the manual shows", () => {
  // The manual's run was confined. One that is not plants no ignored flag, and so counts fewer faults.
  const faults = run.confined ? /^$/ : /The suite catches [^.]*\.( mapmend did not plant [^.]*\.)?/;
  const comparable = (text) =>
    text
      .replace(/The run `.*/, "")
      .replace(/\s+/g, " ")
      .replace(faults, "");
  expect(comparable(project.read(`reports/${run.id}/pr.md`))).toBe(
    comparable(project.read(join(ROOT, "docs/examples/pr.md"))),
  );
});
