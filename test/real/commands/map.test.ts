import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import fc from "fast-check";
import { expect, onTestFinished, test } from "vitest";
import {
  Project,
  processesWith,
  SHOW,
  session,
  showProject,
  taskNamed,
  temporaryFolder,
} from "../../support/project.ts";
import { scriptedAgent } from "../../support/scripted-agent.ts";

const QUICK = { runs: 1, retries: 0 };
const fix = (name) => `echo right > lib/${name}; commit 'Fix ${name}'; claim fixed`;
const event = (value) => `echo '${JSON.stringify(value)}'`;
const outcomes = (run) => Object.fromEntries(run.tasks.map(({ test, outcome }) => [test.name, outcome]));
const allWrong = (names) => Object.fromEntries(names.map((name) => [name, "wrong"]));

/** A project whose agents can keep notes in `$state`, outside their copies. */
function nightProject(values, scripts, config = {}) {
  const state = temporaryFolder("state");
  const agent = scriptedAgent(
    Object.fromEntries(Object.entries(scripts).map(([name, script]) => [name, `state='${state}'\n${script}`])),
  );
  const sandbox = { name: "local", writable: [state], confine: config.confine };
  return Object.assign(showProject(values, { agent, proof: QUICK, ...config, sandbox, confine: undefined }), {
    notes: (name) => join(state, name),
  });
}

test("mapmend ends an agent at each of its limits, and keeps the work that it finds", async () => {
  const project = nightProject(
    allWrong(["slow", "silent", "chatty", "lingering", "hiccup"]),
    {
      slow: "echo right > lib/slow; while sleep 0.3; do echo thinking; done",
      silent: "sleep 600",
      chatty: `while sleep 0.05; do ${event({ type: "tool", name: "x", text: "y" })}; done`,
      lingering: `${fix("lingering")}; ${event({ type: "done" })}; while sleep 0.3; do echo; done`,
      hiccup: `${event({ type: "usage", costUsd: 0.25 })}
        if mkdir $state/once; then touch lib/begun; ${event({ type: "error", text: "Overloaded", fault: { kind: "passing" } })}; exit 1; fi
        rm lib/begun && ${fix("hiccup")}`,
    },
    { timeout: "10s", silence: "4s", maxTurns: 5, concurrency: 5 },
  );
  const run = await project.json(["map", "--all"]);
  expect(run.tasks.map(({ outcome, reasons }) => [outcome, ...reasons])).toEqual([
    ["fixed", "The agent timed out."],
    ["failed", "The agent was silent for 4 s."],
    ["failed", "The agent used up its turns."],
    ["fixed"],
    ["fixed"],
  ]);
  expect(taskNamed(run, "hiccup").usage).toMatchObject({ agentRuns: 2, costUsd: 0.5 });
});

test("a second map of a run is refused, Ctrl-C stops cleanly, and resuming goes on from the work so far", async () => {
  const marker = `interrupted-${process.pid}`;
  const project = nightProject(
    { a: "wrong" },
    { a: `if [ -e lib/begun ]; then rm lib/begun; ${fix("a")}; else touch lib/begun; exec -a ${marker} sleep 600; fi` },
    { confine: false },
  );
  const first = project.mapmend(["map", "--all"]);
  await expect.poll(() => processesWith(marker)).not.toEqual([]);
  expect(await project.mapmend(["map", "--resume"])).toMatchObject({
    exitCode: 1,
    stderr: expect.stringContaining(`in use by \`mapmend map\` (process ${first.pid})`),
  });

  first.kill("SIGINT");
  expect(await first).toMatchObject({
    exitCode: 1,
    stderr: expect.stringContaining("To finish it: mapmend map --resume"),
  });
  expect([processesWith(marker), project.leftovers()]).toEqual([[], []]);
  expect(outcomes(await project.json(["map", "--resume"]))).toEqual({ a: "fixed" });
});

test("killed at 20 random moments, map ends with the outcomes of an undisturbed run, and leaves no process", async () => {
  const marker = `survivor-${process.pid}`;
  const scripts = { a: fix("a"), b: "claim blocked", c: "claim fixed", d: fix("d"), e: "claim unchanged" };
  const slowly = ([name, script]) => [name, `setsid bash -c 'exec -a ${marker} sleep 600' & sleep 0.3; ${script}`];
  const make = (confine) =>
    nightProject(
      { ...allWrong(["a", "b", "c", "d"]), e: "right" },
      Object.fromEntries(Object.entries(scripts).map(slowly)),
      { confine },
    );

  const since = Date.now();
  const expected = outcomes(await make(true).json(["map", "--all"]));
  const duration = Date.now() - since;
  expect(expected).toEqual({ a: "fixed", b: "blocked", c: "rejected", d: "fixed", e: "unchanged" });

  // The first kill may fall anywhere in a map. Then each resumed one is killed, for as long as the run is unfinished.
  const moments = fc.sample(fc.integer({ min: 0, max: 100 }), { seed: 5, numRuns: 200, unbiased: true });
  let kills = 0;
  for (let round = 0; kills < 20; round++) {
    const project = make(round % 2 === 0);
    const before = project.state();
    for (let attempt = 0; kills < 20; attempt++) {
      const earlier = await project.newestRun();
      const finished = (earlier?.tasks ?? []).filter(({ outcome }) => outcome !== "pending");
      const mapping = project.mapmend(["map", "--resume"]);
      if (attempt > 0 && !earlier) await expect.poll(() => project.newestRun()).toBeDefined();
      const span = attempt === 0 ? duration : earlier ? duration * 0.6 : duration * 0.15;
      await Promise.race([mapping, sleep((moments.pop() * span) / 100)]);
      mapping.kill("SIGKILL");
      if (!(await mapping).isTerminated) break;
      kills += 1;
      await expect.poll(() => [...processesWith(marker), ...processesWith(project.tmp)]).toEqual([]);
      const now = await project.newestRun();
      expect(finished.map(({ id }) => now.tasks.find((task) => task.id === id))).toEqual(finished);
    }
    expect(outcomes(await project.json(["map", "--resume"]))).toEqual(expected);
    expect(project.state()).toEqual(before);
    await project.json(["clean"]);
    expect(project.leftovers()).toEqual([]);
  }
});

test("a full disk is a clear error, and the run can be resumed", async () => {
  const project = nightProject(
    allWrong(["a", "b"]),
    { a: `touch $state/started; until [ -e $state/full ]; do sleep 0.1; done; ${fix("a")}`, b: fix("b") },
    { concurrency: 1 },
  );
  const reports = join(project.path, "reports");
  mkdirSync(reports);
  execFileSync("mount", ["-t", "tmpfs", "-o", "size=8m", "tmpfs", reports]);
  onTestFinished(() => void execFileSync("umount", [reports]));

  const mapping = project.mapmend(["map", "--all"]);
  await expect.poll(() => existsSync(project.notes("started"))).toBe(true);
  expect(() => writeFileSync(join(reports, "filler"), Buffer.alloc(9e6))).toThrow("ENOSPC");
  writeFileSync(project.notes("full"), "");
  expect(await mapping).toMatchObject({
    exitCode: 1,
    stderr: expect.stringMatching(/The disk is full.*map --resume/s),
  });
  rmSync(join(reports, "filler"));
  expect(outcomes(await project.json(["map", "--resume"]))).toEqual({ a: "fixed", b: "fixed" });
});

test("a shallow clone with a submodule works, and missing LFS files are named", async () => {
  const library = new Project({ a: "right\n" });
  const origin = new Project({
    "bin/show": SHOW,
    "README.md": `# a\n\n${session("$ show sub/a", "right")}# b\n\n${session("$ show b", "right")}`,
    "lib/b": "wrong\n",
    ".gitattributes": "*.bin filter=lfs\n",
    "mapmend.config.json": { agent: scriptedAgent({ b: `grep right lib/sub/a && ${fix("b")}` }), proof: QUICK },
  });
  origin.git("-c", "protocol.file.allow=always", "submodule", "add", library.path, "lib/sub");
  origin.commit();
  origin.git(
    "-c",
    "protocol.file.allow=always",
    "clone",
    "--depth=1",
    "--recurse-submodules",
    `file://${origin.path}`,
    "../shallow",
  );
  origin.path = join(origin.top, "shallow");

  const { stdout, stderr } = await origin.mapmend(["map", "--all", "--integrate", "--json"]);
  expect(stderr).toContain("Git LFS pointers");
  const run = JSON.parse(stdout);
  expect(outcomes(run)).toEqual({ a: "unchanged", b: "fixed" });
  expect(origin.git("diff", "--name-only", "HEAD", run.integration.branch, "--", "lib")).toBe("lib/b");
});

test("each role has its own agent and limits, and a project's prompts, rules and modules are used", async () => {
  const project = showProject(
    { a: "wrong" },
    {},
    {
      "plugins.mjs": `
      export const agent = ({ word }) => ({
        installHint: "",
        launch: () => ({ argv: ["sh", "-c", "cat; echo " + word + " > lib/a"], read: (text) => [{ type: "text", text }] }),
      });
      export const sandbox = async (_, { local }) => ({ ...(await local()), name: "mine" });
      export const runner = () => ({
        collect: async () => ["lib/a"],
        run: async (file, { root }) => {
          const text = await (await import("node:fs/promises")).readFile(root + "/" + file, "utf8");
          return [{ file, name: "is right", status: text === "right\\n" ? "pass" : "fail" }];
        },
      });`,
      ".mapmend/mapper.md": "Mend {{test.name}}.",
      ".mapmend/mapper.extra.md": "Be brief.",
      ".mapmend/rules.md": "Use {{tabs}}.",
      "mapmend.config.json": {
        agent: { name: "command", command: ["false"] },
        roles: { mapper: { agent: { name: "module", module: "./plugins.mjs", options: { word: "right" } } } },
        sandbox: { name: "module", module: "./plugins.mjs" },
        tests: { runner: "module", module: "./plugins.mjs" },
      },
    },
  );
  const run = await project.json(["map", "--all"]);
  expect(run).toMatchObject({
    tasks: [{ outcome: "fixed", test: { name: "is right" } }],
    agentRuns: [{ agent: "module", sandbox: "mine" }],
  });
  expect(project.logOf(run, run.tasks[0])).toMatch(
    /^Starting module.\nMend is right\.\n.*\nBe brief\.\nUse \{\{tabs\}\}\.$/,
  );
});

test("doctor names each problem with its remedy, dry-run runs nothing, and clean spares unintegrated commits", async () => {
  const project = nightProject({ a: "wrong" }, { a: `touch $state/ran; ${fix("a")}` });
  const statuses = async (args, exitCode) =>
    (await project.json(["doctor", ...args], { exitCode })).map(({ name, status }) => `${name} ${status}`);
  expect(await statuses([], 0)).toEqual(
    ["git", "config", "login", "sandbox", "agent", "programs", "task", "confinement"].map((name) => `${name} ok`),
  );
  expect((await project.mapmend(["doctor", "--agent", "codex"])).stdout).toMatch(
    /FAIL {2}login +The codex agent has no login\..*codex login/,
  );

  const { tasks } = await project.json(["map", "--dry-run"]);
  expect([existsSync(project.notes("ran")), existsSync(join(project.path, "reports"))]).toEqual([false, false]);
  const run = await project.json(["map", "--all"]);
  expect(tasks).toMatchObject([{ id: run.tasks[0].id, isNew: true }]);

  expect(await project.json(["clean", "--keep", "0"])).toMatchObject({ runs: [], kept: [{ run: run.id }] });
  await project.json(["integrate"]);
  expect(await project.json(["clean", "--keep", "0"])).toMatchObject({ runs: [run.id], kept: [] });
  expect(project.git("for-each-ref", "--format=%(refname)").split("\n")).toEqual([
    "refs/heads/main",
    `refs/heads/mapmend/${run.id}`,
  ]);
  expect(readFileSync(project.notes("ran"), "utf8")).toBe("");
});
