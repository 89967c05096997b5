import { existsSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { execa } from "execa";
import { expect, test } from "vitest";
import { ROOT, showProject } from "../../support/project.ts";
import { scriptedAgent } from "../../support/scripted-agent.ts";

const QUICK = { runs: 1, retries: 0 };
const fix = (name) => `echo right > lib/${name}; commit 'Fix ${name}'; claim fixed`;
const event = (value) => `echo '${JSON.stringify(value)}'`;
const outcomes = (run) => Object.fromEntries(run.tasks.map(({ test, outcome }) => [test.name, outcome]));

/** The built library's `map`, in a process that has the project's HOME and none of this one's variables. */
async function libraryMap(project, options) {
  const input = `
    import { map } from ${JSON.stringify(pathToFileURL(join(ROOT, "dist/index.js")))};
    console.log(JSON.stringify(await map(${JSON.stringify({ cwd: project.path, ...options })})));`;
  const script = join(project.write({ "../pipeline.mjs": input }).top, "pipeline.mjs");
  const { stdout } = await execa(process.execPath, [script], { cwd: project.top, env: project.env, extendEnv: false });
  return JSON.parse(stdout);
}

test("a budget stops the run, failing tests first, and covers a resumed run's earlier spending", async () => {
  const spend = event({ type: "usage", costUsd: 1 });
  const agent = scriptedAgent({ good: spend, a: `${fix("a")}; ${spend}`, b: `${fix("b")}; ${spend}` });
  const project = showProject({ good: "right", a: "wrong", b: "wrong" }, { agent, proof: QUICK, concurrency: 1 });
  const stopped = await project.json(["map", "--all", "--budget", "1.5"]);
  expect([stopped.status, stopped.stopReason, outcomes(stopped)]).toEqual([
    "stopped",
    "The budget is spent.",
    { good: "pending", a: "fixed", b: "fixed" },
  ]);
  expect((await project.json(["map", "--resume", "--budget", "2"])).usage).toMatchObject({ agentRuns: 2, costUsd: 2 });

  const resumed = await libraryMap(project, { resume: true, integrate: true });
  expect(resumed).toMatchObject({
    id: stopped.id,
    status: "done",
    usage: { costUsd: 3 },
  });
  expect(outcomes(resumed)).toEqual({ good: "unchanged", a: "fixed", b: "fixed" });
  const { branch } = resumed.integration;
  expect([branch, project.git("show", `${branch}:lib/a`, `${branch}:lib/b`)]).toEqual([
    `mapmend/${stopped.id}`,
    "right\nright",
  ]);
});

test("the library's dry run lists what the command's does, and leaves no run", async () => {
  const project = showProject({ a: "wrong", b: "right" }, { agent: scriptedAgent({ a: fix("a") }) });
  const planned = await libraryMap(project, { dryRun: true, filter: "README.md:4" });
  expect(planned).toMatchObject({
    sandbox: "local",
    concurrency: 2,
    tasks: [{ test: { name: "a" }, block: { doc: "README.md", line: 4 }, isNew: true }],
  });
  expect(planned).toEqual(await project.json(["map", "README.md:4", "--dry-run"]));
  expect([existsSync(join(project.path, "reports")), project.git("for-each-ref", "refs/mapmend")]).toEqual([false, ""]);
});
