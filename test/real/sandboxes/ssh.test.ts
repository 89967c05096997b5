import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { taskNamed } from "../../support/project.ts";
import { testSandboxContract } from "../../support/sandboxes/contract.ts";
import { fix, fixWhenReleased, outcomesOf, projectOn } from "../../support/sandboxes/scene.ts";
import { sshConfigFile } from "../../support/sandboxes/sshd.ts";

const kind = testSandboxContract("ssh");
const BOTH = ["one", "two"].map((host) => ({ host, slots: 1 }));

test("a host whose key is unknown is refused, whatever the user's config allows", async () => {
  const trusting = readFileSync(kind.config.sshConfig, "utf8").replace(
    /UserKnownHostsFile .*/g,
    "UserKnownHostsFile /dev/null\n  StrictHostKeyChecking no",
  );
  const project = projectOn(kind, { a: "" }, { sandbox: { sshConfig: sshConfigFile(trusting) } });
  expect(await project.mapmend(["map", "--all"])).toMatchObject({
    exitCode: 1,
    stderr: expect.stringMatching(/Host key verification failed.*check the host's key/s),
  });
});

test("only the base's history travels, modules come from it, and work that is too large is refused", async () => {
  const project = projectOn(
    kind,
    {
      a: `git tag > $notes/tags; git cat-file -e $(cat $notes/private) 2>/dev/null || ${fix("a")}`,
      huge: "head -c 70000000 /dev/urandom > lib/huge",
    },
    {
      agent: { name: "module", module: "./agent.mjs" },
      files: {
        "agent.mjs": 'export { agent } from "./neighbour.mjs";',
        "neighbour.mjs":
          'export const agent = () => ({ installHint: "", launch: () => ({ argv: ["./agent.sh"], read: () => [] }) });',
      },
    },
  );
  project.git("tag", "--annotate", "--message=Released", "v1");
  project.git("tag", "private", project.git("commit-tree", "-p", "HEAD", "-m", "Not for others", "HEAD^{tree}"));
  project.write({ [`${project.notes}/private`]: project.git("rev-parse", "private") });
  const run = await project.json(["map", "--all"]);
  expect([taskNamed(run, "a").outcome, project.note("tags")]).toEqual(["fixed", "v1\n"]);
  expect(taskNamed(run, "huge")).toMatchObject({
    outcome: "failed",
    reasons: [expect.stringContaining("more than 64 MiB")],
  });

  const shell = await project.mapmend(["agent", "attach", "a", "--shell"], { stdin: "pipe", input: "show a\n" });
  expect(shell).toMatchObject({ exitCode: 0, stdout: expect.stringContaining("right") });
});

test("when the network stays away, map stops and leaves the agents at work, and --resume collects", async () => {
  const [one] = kind.hosts;
  const project = projectOn(kind, { a: fixWhenReleased("a") }, { sandbox: { patience: "100ms" } });
  const mapping = project.mapmend(["map", "--all"]);
  await project.waitForNotes(["a"], mapping);
  one.cut("down");
  expect(await mapping).toMatchObject({
    exitCode: 1,
    stderr: expect.stringMatching(/cannot reach one.*map --resume/s),
  });
  one.state = "up";
  project.releaseAgents();
  expect(await project.json(["map", "--resume"])).toMatchObject({
    tasks: [{ outcome: "fixed" }],
    usage: { agentRuns: 1 },
  });
  await project.expectNothingLeft();
});

test("a host that never answers does not hold up the other", async () => {
  const [, two] = kind.hosts;
  two.state = "silent";
  const { stdout, stderr } = await projectOn(kind, { a: fix("a") }, { sandbox: { hosts: BOTH.toReversed() } }).mapmend([
    "map",
    "--json",
  ]);
  two.cut("up");
  expect([outcomesOf(JSON.parse(stdout)), stderr.includes("could not be removed")]).toEqual([{ a: "fixed" }, false]);
});

test("a connection that is cut costs nothing, and a host that dies costs only a second start of its agent", async () => {
  const [one, two] = kind.hosts;
  const project = projectOn(
    kind,
    { a: fixWhenReleased("a"), b: fixWhenReleased("b") },
    { sandbox: { hosts: BOTH, patience: "5s" }, concurrency: undefined },
  );
  const before = one.connections;
  const mapping = project.mapmend(["map", "--all", "--json"]);
  let said = "";
  mapping.stderr.on("data", (text) => {
    said += text;
  });
  await project.waitForNotes(["a", "b"], mapping);
  expect(one.connections - before).toBe(1);

  one.cut("up");
  await expect.poll(() => said).toContain("Reconnected to one.");
  two.kill();
  await expect.poll(() => said).toContain("The sandbox two is out of reach.");
  project.releaseAgents();

  const run = JSON.parse((await mapping).stdout);
  expect(outcomesOf(run)).toEqual({ a: "fixed", b: "fixed" });
  const places = run.tasks.map(({ id }) =>
    run.agentRuns
      .filter(({ task }) => task === id)
      .map(({ sandbox }) => sandbox)
      .join(" then "),
  );
  expect(places.toSorted()).toEqual(["one", "two then one"]);
  expect(project.logOf(run, run.tasks[places.indexOf("one")])).toBe("Starting command (agent.sh).\nbefore\nafter");
  await project.expectNothingLeft();
});
