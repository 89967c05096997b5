import { execFileSync } from "node:child_process";
import { readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { Project, processesWith, ROOT, taskNamed } from "../project.ts";
import { startKind } from "./kinds.ts";
import { fix, fixWhenReleased, outcomesOf, projectOn, QUICK } from "./scene.ts";

const SECRET = "hush-0123456789";

/** Declares the tests that every kind of sandbox must pass. The returned kind is filled in before the first test. */
export function testSandboxContract(name) {
  const kind = {};
  beforeAll(async () => void Object.assign(kind, await startKind(name)));
  afterAll(() => kind.stop?.());

  test("--sandbox is all that changes: the example gets the same outcomes, and the same integrated tree", async () => {
    const project = new Project({}, { parent: kind.projects });
    await project.json(["init", "--example", "../example"]);
    project.path = join(project.top, "example");
    project.write({ "mapmend.config.json": { proof: QUICK, sandboxes: [kind.config] } });
    Object.assign(project.env, kind.env);
    const before = project.state();

    const run = await project.json(["map", "--sandbox", name, "--integrate"]);
    expect(run).toMatchObject({ sandbox: name, confined: true });
    const result = {
      outcomes: outcomesOf(run),
      changes: project.git("diff", "--raw", "--abbrev=12", "HEAD", run.integration.branch).split("\n"),
    };
    // Every kind is compared with the same fixture, so all must give the same result.
    expect(result).toEqual(JSON.parse(readFileSync(join(ROOT, "test/fixtures/example-result.json"), "utf8")));
    expect([project.state(), project.leftovers()]).toEqual([before, []]);
  });

  test("the primitives work, setup runs once, no command line holds a secret, and a task outlives its sandbox", async () => {
    const scripts = {
      steered: `if [[ $(cat) == *'Do fix it'* ]]; then ${fix("steered")}; else echo half > lib/steered; touch $notes/steered; sleep 600; fi`,
      stopped: "echo half > lib/stopped; echo $MY_TOKEN > $notes/stopped; sleep 600",
      unlucky: fixWhenReleased("unlucky"),
    };
    const project = projectOn(kind, scripts, { env: ["MY_TOKEN"], setup: `echo once >> ${kind.notes}/setups` });
    project.env.MY_TOKEN = SECRET;
    const mapping = project.json(["map", "--all"]);
    await project.waitForNotes(Object.keys(scripts), mapping);
    expect([project.note("stopped"), processesWith(SECRET), project.note("../setups")]).toEqual([
      `${SECRET}\n`,
      [],
      "once\n",
    ]);
    const { id } = await project.newestRun();
    if (kind.labels) expect(await kind.labels()).toEqual([expect.stringContaining(id)]);
    await kind.whileAgentsRun?.();

    const shell = await project.mapmend(["agent", "attach", "steered", "--shell"], {
      stdin: "pipe",
      input: "show steered; exit 7\n",
    });
    expect(shell).toMatchObject({ exitCode: 7, stdout: expect.stringContaining("half") });
    const [steered, stopped] = await Promise.all([
      project.json(["agent", "message", "steered", "Do fix it", "--wait"]),
      project.json(["agent", "stop", "stopped"]),
    ]);
    expect([steered.outcome, stopped.outcome]).toEqual(["fixed", "failed"]);

    const workers = execFileSync("ps", ["-A", "-ww", "-o", "pid=,args="], { encoding: "utf8" })
      .split("\n")
      .filter(
        (line) => line.includes("worker/main.js") && [kind.folder, project.tmp].some((path) => line.includes(path)),
      );
    expect(workers).toHaveLength(1);
    process.kill(Number.parseInt(workers[0], 10), "SIGKILL");
    await expect.poll(() => project.note("unlucky")).toBe("started\nstarted\n");
    project.releaseAgents();
    const run = await mapping;
    expect(taskNamed(run, "unlucky")).toMatchObject({ outcome: "fixed", usage: { agentRuns: 2 } });
    expect(project.git("show", `refs/mapmend/${id}/${stopped.id}:lib/stopped`)).toBe("half");
    await project.expectNothingLeft();
  });

  test("doctor reports every check as ok", async () => {
    const findings = await projectOn(kind, { a: "" }).json(["doctor"]);
    expect(findings.map(({ name: subject, status }) => `${subject} ${status}`)).toEqual(
      ["git", "config", "login", "sandbox", "agent", "programs", "task", "confinement"].map(
        (subject) => `${subject} ok`,
      ),
    );
  });

  // A local sandbox ends with its `map`.
  if (name !== "local") testOutlivingMap(kind);
  return kind;
}

function testOutlivingMap(kind) {
  const killMapMidRun = async (names, config) => {
    const project = projectOn(kind, Object.fromEntries(names.map((name) => [name, fixWhenReleased(name)])), config);
    const mapping = project.mapmend(["map", "--all"]);
    await project.waitForNotes(names, mapping);
    mapping.kill("SIGKILL");
    await mapping;
    return project;
  };

  test("agents carry on without map, clean spares their work, and --resume collects it", async () => {
    const project = await killMapMidRun(["a", "b"]);
    project.releaseAgents();
    await expect.poll(() => [project.note("a-done"), project.note("b-done")]).toEqual(["", ""]);
    expect((await project.json(["clean"])).kept).toMatchObject([{ reason: expect.stringContaining("map --resume") }]);

    const run = await project.json(["map", "--resume"]);
    expect([outcomesOf(run), run.usage.agentRuns]).toEqual([{ a: "fixed", b: "fixed" }, 2]);
    expect(project.logOf(run, run.tasks[0]).replace("Reattached.\n", "")).toBe(
      "Starting command (agent.sh).\nbefore\nafter",
    );
    await project.expectNothingLeft();
  });

  test("a sandbox that is left behind is found by its labels alone, or ends by itself", async () => {
    const [forgotten, shortLived] = await Promise.all([
      killMapMidRun(["a"]),
      killMapMidRun(["a"], { sandbox: { lifetime: "40s" } }),
    ]);
    rmSync(join(forgotten.path, "reports"), { recursive: true });
    expect((await forgotten.json(["clean"])).leftovers).toContainEqual(expect.stringMatching(/ mapmend-[\da-f]{10}$/));
    await shortLived.expectNothingLeft();
  });
}
