import { mkdirSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { expect, test } from "vitest";
import { MAIN, Project, processesWith, SHOW, session, showProject, temporaryFolder } from "../../support/project.ts";
import { fix, QUICK } from "../../support/sandboxes/scene.ts";
import { scriptedAgent } from "../../support/scripted-agent.ts";

const withAgent = (values, scripts, config = {}, files = {}) =>
  showProject(values, { agent: scriptedAgent(scripts), proof: QUICK, ...config }, files);

const agentHasSaid = (project, word) =>
  expect
    .poll(async () => {
      const run = await project.newestRun();
      return run?.agentRuns.length ? project.logOf(run, run.tasks[0]) : "";
    })
    .toContain(word);

test("a password that is a word, and a heading like a key, leave the run whole from map to audit", async () => {
  const heading = "Use postgres with sk-AbCdEf1234567890abcdef";
  const script = `echo "$DB_TOKEN"; echo right > lib/a; commit 'Fix postgres'; claim fixed "$DB_TOKEN"`;
  const env = { DB_PASSWORD: "postgres", OTHER_PASSWORD: "implementation", DB_TOKEN: "q7Lw92xTzr4Vb81n" };
  const files = { "README.md": null, "docs/postgres.md": `# ${heading}\n\n${session("$ show a", "right")}` };
  const project = withAgent({ a: "wrong" }, { [heading]: script }, { env: Object.keys(env) }, files);
  Object.assign(project.env, env);
  await project.json(["map"]);
  const { tasks, integration } = await project.json(["integrate"]);
  expect(tasks).toMatchObject([{ outcome: "fixed", test: { name: heading }, claim: { summary: "[masked]" } }]);
  expect(integration.commits).toMatchObject([{ kind: "implementation", tasks: [tasks[0].id] }]);
  expect((await execa("grep", ["-rl", env.DB_TOKEN, "reports"], { cwd: project.path, reject: false })).stdout).toBe("");
  expect((await project.mapmend(["agent", "list"])).stdout).toContain(tasks[0].id);
  expect(project.read(`reports/${integration.branch.slice("mapmend/".length)}/pr.md`)).toContain("docs/postgres.md:4");
  project.git("merge", "--quiet", integration.branch);
  expect((await project.mapmend(["audit"])).stdout).toContain("1 pass");
});

test("a damaged run is named as such, and clean spares its commits unless forced", async () => {
  const project = withAgent({ a: "wrong" }, { a: fix("a") });
  const { id } = await project.json(["map"]);
  const journal = `reports/${id}/journal.jsonl`;
  project.write({ [journal]: `${project.read(journal)}{"type":"task"}\n` });
  expect((await project.mapmend(["report"])).stderr).toMatch(/Line \d+ of reports.*cannot be read/);

  project.write({ [journal]: '{"type":"crea', [`reports/${id}/run.json`]: "", "reports/20200101-000000/own": "" });
  for (const args of [["report", id], ["integrate"]])
    expect((await project.mapmend(args)).stderr).toContain(`The run ${id} is damaged`);
  expect(await project.json(["clean"])).toMatchObject({ runs: [], kept: [{ run: id }] });
  expect((await project.json(["clean", "--force"])).runs).toEqual([id]);
  expect([readdirSync(join(project.path, "reports")), project.git("for-each-ref", "refs/mapmend")]).toEqual([
    ["20200101-000000"],
    "",
  ]);
});

test("names that are not UTF-8 survive, committed or not, and when two fixes meet in one such file", async () => {
  const edit = (line) => `sed -i '${line}s/wrong/right/' lib/r*/*`;
  const scripts = { a: `${edit(1)}; commit 'Fix a'; claim fixed`, b: `${edit(9)}; claim fixed` };
  const project = new Project({
    "bin/show": '#!/bin/sh\nsed -n "$1p" "$(dirname "$0")"/../lib/r*/*\n',
    "README.md": `# a\n\n${session("$ show 1", "right")}# b\n\n${session("$ show 9", "right")}`,
    "mapmend.config.json": { agent: scriptedAgent(scripts), proof: QUICK },
  });
  const latin1 = (path) => Buffer.concat([Buffer.from(`${project.path}/`), Buffer.from(path, "latin1")]);
  mkdirSync(latin1("lib/règles"), { recursive: true });
  writeFileSync(latin1("lib/règles/é"), `wrong\n${"-\n".repeat(7)}wrong\n`);
  project.commit();
  const { tasks, integration } = await project.json(["map", "--all", "--integrate"]);
  expect([tasks.map(({ outcome }) => outcome), integration.leftOut]).toEqual([["fixed", "fixed"], []]);
  expect(project.git("diff", "--numstat", "main", integration.branch, "--", "lib")).toBe(
    '2\t2\t"lib/r\\350gles/\\351"',
  );
});

test("a disk that fills under an agent stops the run, even if the agent only gives up, and --resume goes on", async () => {
  const small = temporaryFolder("small");
  const script = `cat /dev/zero > $TMPDIR/filler 2>/dev/null; exit 0`;
  const agent = scriptedAgent({
    a: `if [ $(df --output=size . | tail -1) -lt 50000 ]; then ${script}; fi; ${fix("a")}`,
  });
  const project = showProject({ a: "wrong" }, { agent, proof: QUICK });
  const inSmall = 'mount -t tmpfs -o size=20m tmpfs "$TMPDIR" && exec "$0" "$1" map --json';
  const options = { cwd: project.path, env: { ...project.env, TMPDIR: small }, extendEnv: false, reject: false };
  const { stdout, exitCode } = await execa("unshare", ["-rm", "sh", "-c", inSmall, process.execPath, MAIN], options);
  expect([exitCode, JSON.parse(stdout)]).toMatchObject([
    1,
    { status: "stopped", stopReason: expect.stringContaining("A disk is full"), tasks: [{ outcome: "pending" }] },
  ]);
  expect((await project.json(["map", "--resume"])).tasks).toMatchObject([{ outcome: "fixed" }]);
});

test("a run whose folder is removed says so, ends its agents, and leaves no part of the folder", async () => {
  const marker = `cleaned-${process.pid}`;
  const project = withAgent({ a: "wrong" }, { a: `echo at-work; exec -a ${marker} sleep 300` });
  const mapping = project.mapmend(["map"]);
  await agentHasSaid(project, "at-work");
  project.git("clean", "-fdx");
  const { exitCode, stderr } = await mapping;
  expect([exitCode, stderr]).toEqual([1, expect.stringContaining("was removed while it was in use")]);
  expect([project.git("status", "--porcelain", "--ignored"), processesWith(marker)]).toEqual(["", []]);
});

test("--until ends set-up and a proof that hangs, and --resume goes on after each", async () => {
  const project = withAgent({ a: "wrong" }, { a: fix("a") }, { setup: "sleep 600" });
  expect(await project.json(["map", "--until", "2s", "--integrate"])).toMatchObject({ status: "stopped", tasks: [] });

  const config = { agent: scriptedAgent({ a: fix("a") }), proof: QUICK };
  project.write({ "mapmend.config.json": { ...config, verify: "! grep -q right lib/a || sleep 600" } }).commit();
  const run = await project.json(["map", "--resume", "--until", "15s"]);
  expect(run).toMatchObject({ status: "stopped", tasks: [{ outcome: "pending", attempt: { isFinished: true } }] });

  project.write({ "mapmend.config.json": config });
  expect(await project.json(["map", "--resume"])).toMatchObject({
    tasks: [{ outcome: "fixed" }],
    usage: { agentRuns: 1 },
  });
  expect(project.leftovers()).toEqual([]);
});

test("an example that hangs is given its full minute only once before the agents start", async () => {
  const show = SHOW.replace("\n", '\n[ "$1" = a ] && for i in $(seq 300); do echo "waited $i"; sleep 1; done\n');
  const project = withAgent(
    { a: "wrong", b: "wrong" },
    { a: "claim blocked", b: fix("b") },
    { proof: { runs: 2, sideEffects: false } },
    { "bin/show": show },
  );
  const run = await project.json(["map"]);
  expect(run.tasks.map(({ outcome }) => outcome)).toEqual(["blocked", "fixed"]);
  const { steps } = JSON.parse(project.taskFile(run, run.tasks[0], "task.json")).evidence;
  expect(steps.map(([{ exitCode, stdout }]) => [exitCode, stdout.includes("waited 30")])).toEqual([
    [null, false],
    [null, false],
  ]);
});

test("with a temporary folder too long for any socket, doctor's task and a run's tools work", async () => {
  const project = withAgent({ a: "wrong" }, { a: `tool run_test; ${fix("a")}` });
  project.env.TMPDIR = join(project.tmp, "x".repeat(130));
  mkdirSync(project.env.TMPDIR);
  expect(await project.json(["doctor"])).toContainEqual(expect.objectContaining({ name: "task", status: "ok" }));
  const run = await project.json(["map"]);
  expect([run.tasks[0].outcome, project.logOf(run, run.tasks[0])]).toEqual([
    "fixed",
    expect.stringContaining("fail: a"),
  ]);
});

test("doctor's task fails where an agent could not commit", async () => {
  const project = showProject({ a: "right" });
  const real = (await execa("sh", ["-c", "command -v git"])).stdout;
  project.write({
    "../bin/git": `#!/bin/sh\n[ "$1" = commit ] && echo "no commits here" >&2 && exit 1\nexec ${real} "$@"\n`,
  });
  project.env.PATH = `${project.top}/bin:${project.env.PATH}`;
  expect(await project.json(["doctor"], { exitCode: 1 })).toContainEqual({
    name: "task",
    status: "problem",
    detail: expect.stringContaining("no commits here"),
  });
});
