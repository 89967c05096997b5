import { rmSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { showProject, taskNamed } from "../../support/project.ts";
import { scriptedAgent } from "../../support/scripted-agent.ts";

function projectFixing(values) {
  const fixes = Object.keys(values).map((name) => [
    name,
    `cat; echo right > lib/${name}; commit 'Fix ${name}'; claim fixed`,
  ]);
  return showProject(values, { agent: scriptedAgent(Object.fromEntries(fixes)), proof: { runs: 1, retries: 0 } });
}

const fixesIn = ({ fixes }) => fixes.map(({ subject, fate }) => `${subject}: ${fate}`).sort();

test("audit tells what became of each fix, and later agents hear of what was turned down", async () => {
  const project = projectFixing({ kept: "one", dropped: "two", reverted: "three" });
  expect((await project.mapmend(["audit"])).stdout).toContain("nothing to audit");
  const first = await project.json(["map"]);
  const { integration } = await project.json(["integrate", "--drop", taskNamed(first, "dropped").id]);
  project.git("merge", "--quiet", "--ff-only", integration.branch);
  project.git("revert", "--no-edit", integration.commits.find(({ subject }) => subject === "Fix reverted").sha);

  const audit = await project.json(["audit"]);
  expect(fixesIn(audit)).toEqual(["Fix dropped: dropped", "Fix kept: kept", "Fix reverted: reverted"]);
  expect(audit.witnesses).toMatchObject([{ name: "kept", status: "pass" }]);

  const next = await project.json(["map"]);
  for (const name of ["dropped", "reverted"]) {
    const task = taskNamed(next, name);
    expect(project.logOf(next, task)).toContain(`"Fix ${name}", for "${name}", in lib/${name}: ${name}.`);
    expect([task.outcome, task.reasons]).toEqual([
      "rejected",
      [expect.stringContaining(`The maintainer ${name} exactly this change`)],
    ]);
  }

  rmSync(join(project.path, "reports"), { recursive: true });
  expect((await project.json(["audit"])).witnesses).toEqual(audit.witnesses);
});
