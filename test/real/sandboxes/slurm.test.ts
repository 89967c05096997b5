import { expect, test } from "vitest";
import { testSandboxContract } from "../../support/sandboxes/contract.ts";
import { fix, projectOn } from "../../support/sandboxes/scene.ts";

const kind = testSandboxContract("slurm");

/** Slurm takes a node out of service when a killed job is slow to end, as an earlier test's may be on a busy machine. */
async function idleNodes() {
  const nodes = (await kind.ask("sinfo", "-hN", "-o", "%N %T")).split("\n").map((line) => line.trim().split(" "));
  for (const [name] of nodes.filter(([, state]) => /drain|down/.test(state)))
    await kind.ask("scontrol", "update", `nodename=${name}`, "state=resume");
  return nodes.filter(([, state]) => state === "idle").map(([name]) => name);
}

test("through a login node, 100 tasks finish on both nodes, and a job that never starts holds nothing up", async () => {
  await expect.poll(idleNodes).toEqual(["n1", "n2"]);
  const names = Array.from({ length: 100 }, (_, index) => `t${index}`);
  // A node has room for one such job, so the third waits until it is cancelled.
  const sandbox = { host: "login", sshConfig: kind.loginConfig, slots: 2, cpus: 2 };
  // One job could finish all tasks before the next has started, so no agent goes on until a third is at work.
  const meet = (name) => `touch $notes/at-${name}; until [ $(ls $notes/at-* | wc -l) -ge 3 ]; do sleep 0.2; done`;
  const scripts = Object.fromEntries(
    names.map((name, index) => [name, `${meet(name)}\n${index % 5 === 0 ? fix(name) : "claim blocked"}`]),
  );
  const project = projectOn({ ...kind, env: {} }, scripts, { sandbox, concurrency: 6 });
  const run = await project.json(["map", "--all"]);

  expect(run.tasks.map(({ outcome }) => outcome)).toEqual(
    names.map((_, index) => (index % 5 === 0 ? "fixed" : "blocked")),
  );
  const jobs = (await kind.ask("squeue", "-h", "-t", "all", "-o", "%k|%j|%N"))
    .split("\n")
    .filter((line) => line.includes(`owner=`) && line.includes(run.id));
  const nodeOf = ({ sandbox: name }) => jobs.find((line) => line.includes(name.split(" ")[1])).split("|")[2];
  expect([jobs.length, new Set(run.agentRuns.map(nodeOf))]).toEqual([3, new Set(["n1", "n2"])]);
  expect(await kind.ask("squeue", "-h")).toBe("");
  await project.expectNothingLeft();
});

test("a job that could never start is an error, and --until ends the wait for one that might", async () => {
  const tooLong = projectOn(kind, { a: fix("a") }, { sandbox: { args: ["--time=600"] } });
  expect((await tooLong.mapmend(["map"])).stderr).toMatch(
    /Slurm would never start job \d+ \(Partition(Config|TimeLimit)\)/,
  );

  const held = projectOn(kind, { a: fix("a") }, { sandbox: { args: ["--hold"] } });
  expect(await held.json(["map", "--until", "3s"])).toMatchObject({ status: "stopped", tasks: [] });
  expect(await kind.ask("squeue", "-h")).toBe("");
});
