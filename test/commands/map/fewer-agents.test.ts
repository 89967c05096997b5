import { expect, test } from "vitest";
import { session, showProject, taskNamed, temporaryFolder } from "../../support/project.ts";
import { scriptedAgent } from "../../support/scripted-agent.ts";

const QUICK = { runs: 1, retries: 0 };
const asked = (run) => run.agentRuns.map(({ task }) => run.tasks.find(({ id }) => id === task).test.name).sort();
const outcomes = (run) => run.tasks.map(({ outcome }) => outcome);

test("an agent is asked again only when its question has changed", async () => {
  const scripts = {
    stuck: "claim blocked 'Needs a person.'",
    mended: "echo right > lib/mended; commit 'Fix it'; claim fixed",
  };
  const project = showProject(
    { good: "right", edited: "right", stuck: "odd", mended: "bad" },
    { agent: scriptedAgent(scripts), proof: QUICK },
  );
  const first = await project.json(["map"]);
  // No test sees `show` refuse anything. That is the first test's to mend, and so the second misses nothing.
  expect(asked(first)).toEqual(["good", "mended", "stuck"]);

  // Work that is not merged yet is proved again, on top of what has been committed since.
  project.write({ "lib/other": "new" }).commit();
  const second = await project.json(["map", "--integrate"]);
  expect([asked(second), outcomes(second)]).toEqual([[], ["unchanged", "unchanged", "blocked", "fixed"]]);
  expect(taskNamed(second, "stuck")).toMatchObject({
    claim: { summary: "Needs a person." },
    source: { run: first.id },
  });
  expect(second.integration.commits.at(-1).subject).toBe("Fix it");

  project.git("merge", "--quiet", "--ff-only", second.integration.branch);
  const merged = await project.json(["map"]);
  expect([asked(merged), outcomes(merged)]).toEqual([[], ["unchanged", "unchanged", "blocked", "unchanged"]]);

  const file = taskNamed(merged, "edited").test.file;
  project
    .write({
      [file]: project.read(file).replace('Output("right")', 'Output("...")'),
      "lib/stuck": "odder\n",
      "lib/good": "broken\n",
    })
    .commit();
  expect(asked(await project.json(["map"]))).toEqual(["edited", "good", "stuck"]);

  // A new prompt is a new question for a passing test, but only a new agent is one for a blocked test.
  project.write({ ".mapmend/rules.md": "Be brief." });
  expect(asked(await project.json(["map"]))).toEqual(["edited"]);
  expect(asked(await project.json(["map", "stuck", "--all"]))).toEqual(["stuck"]);
  expect(asked(await project.json(["map", "stuck", "--agent", "builtin"]))).toEqual(["stuck"]);
});

test("a night with another agent warns of proven work that it leaves behind, until that is merged", async () => {
  const agent = scriptedAgent({ mended: "echo right > lib/mended; commit 'Fix it'; claim fixed" });
  const project = showProject({ mended: "bad" }, { agent, proof: QUICK });
  const first = await project.json(["map", "--integrate"]);
  const withBuiltin = async () => (await project.mapmend(["map", "--agent", "builtin"])).stderr;
  expect(await withBuiltin()).toContain(`mapmend integrate ${first.id}`);
  await project.json(["map"]);
  project.git("merge", "--quiet", "--ff-only", first.integration.branch);
  expect(await withBuiltin()).not.toContain("not merged");
});

test("forty tests that one bug breaks cost one agent and give one commit, and another failure does not wait for them", async () => {
  const notes = temporaryFolder();
  const names = Array.from({ length: 40 }, (_, index) => `case${index}`);
  const first = `until [ -e ${notes}/other ]; do sleep 0.1; done; replace bin/show Helo Hello; commit 'Spell the greeting'; claim fixed`;
  const agent = scriptedAgent({
    ...Object.fromEntries(names.map((name) => [name, first])),
    other: `touch ${notes}/other; claim blocked`,
  });
  const project = showProject(
    {},
    { agent, proof: QUICK, timeout: "1m", sandbox: { name: "local", writable: [notes] } },
    {
      "bin/show": '#!/bin/sh\necho "Helo, $1"\n',
      "README.md":
        names.map((name) => `# ${name}\n\n${session(`$ show ${name}`, `Hello, ${name}`)}`).join("") +
        `# other\n\n${session("$ show x", "Bye")}`,
    },
  );
  const run = await project.json(["map", "--integrate"]);
  expect([asked(run), outcomes(run)]).toEqual([
    ["case0", "other"],
    [...names.map(() => "fixed"), "blocked"],
  ]);
  expect(run.integration.commits.at(-1)).toMatchObject({
    subject: "Spell the greeting",
    rank: 1,
    tasks: { length: 40 },
  });
});

test("an agent does not wait for the proof of a fix that leaves its test as it was, but one that it repairs does", async () => {
  const notes = temporaryFolder();
  const waitForNext = `until [ -e ${notes}/next ]; do sleep 0.1; done`;
  const agent = scriptedAgent({
    first: "echo right > lib/first",
    busy: `${waitForNext}; claim blocked`,
    next: `touch ${notes}/next; claim blocked`,
  });
  const verify = `grep -q wrong lib/first || { ${waitForNext}; sleep 1; }`;
  const config = { agent, verify, proof: QUICK, concurrency: 2, timeout: "30s" };
  const project = showProject(
    { first: "wrong", busy: "odd", next: "bad" },
    { ...config, sandbox: { name: "local", writable: [notes] } },
  );
  const twin = `# twin\n\n${session("$ show first | tr a-z A-Z", "RIGHT")}`;
  project.write({ "README.md": project.read("README.md") + twin }).commit();
  const run = await project.json(["map"]);
  expect([asked(run), outcomes(run)]).toEqual([
    ["busy", "first", "next"],
    ["fixed", "blocked", "blocked", "fixed"],
  ]);
});

test("tests that only look alike each get their agent, and --since leaves out what is unchanged and passes", async () => {
  const agent = scriptedAgent(Object.fromEntries(["a", "b", "c"].map((name) => [name, `echo right > lib/${name}`])));
  const project = showProject({ old: "right", a: "wrong", b: "wrong", c: "wrong" }, { agent, proof: QUICK });
  project
    .write({ "README.md": `${project.read("README.md")}# new\n\n${session("$ show old | cat", "right")}` })
    .commit();
  const run = await project.json(["map", "--since", "HEAD~"]);
  expect([asked(run), outcomes(run)]).toEqual([
    ["a", "b", "c"],
    ["fixed", "fixed", "fixed", "unchanged"],
  ]);
  expect((await project.json(["map", "old", "--since", "HEAD"])).tasks).toEqual([]);
  expect(await project.mapmend(["map", "--since", "nowhere"])).toMatchObject({
    exitCode: 2,
    stderr: expect.stringContaining("Give --since"),
  });
});
