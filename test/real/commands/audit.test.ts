import { expect, test } from "vitest";
import { showProject } from "../../support/project.ts";
import { scriptedAgent } from "../../support/scripted-agent.ts";

function projectFixing(values) {
  const fixes = Object.keys(values).map((name) => [
    name,
    `cat; echo right > lib/${name}; commit 'Fix ${name}'; claim fixed`,
  ]);
  return showProject(values, { agent: scriptedAgent(Object.fromEntries(fixes)), proof: { runs: 1, retries: 0 } });
}

const fixesIn = ({ fixes }) => fixes.map(({ subject, fate }) => `${subject}: ${fate}`).sort();

test("a fix that was dropped and then merged after all, as a squash with a message of its own, counts as kept", async () => {
  const project = projectFixing({ a: "wrong" });
  await project.json(["integrate", "--drop", (await project.json(["map"])).tasks[0].id]);
  project.git("merge", "--squash", (await project.json(["map", "--all", "--integrate"])).integration.branch);
  project.commit("Squashed");
  project.write({ "lib/a": "broken again\n" }).commit();
  const audit = await project.json(["audit"]);
  expect([fixesIn(audit), audit.witnesses]).toMatchObject([["Fix a: kept"], [{ status: "fail" }]]);
  expect((await project.json(["map"])).tasks).toMatchObject([{ outcome: "fixed" }]);
});
