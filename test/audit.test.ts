import { expect, test } from "vitest";
import { showProject, taskNamed } from "./support/project.ts";
import { scriptedAgent } from "./support/scripted-agent.ts";

test("audit tells what became of each fix, and later agents hear of what was turned down", async () => {
  const values = { kept: "one", dropped: "two", reverted: "three" };
  const fixes = Object.keys(values).map((name) => [
    name,
    `cat; echo right > lib/${name}; commit 'Fix ${name}'; claim fixed`,
  ]);
  const agent = scriptedAgent({
    ...Object.fromEntries(fixes),
    reviewer: `[ $(field name) = kept ] && found='{"kind":"bug","summary":"No comment"}'; echo '{"findings":['"$found"']}' > "$MAPMEND_RESULT"`,
    fixer: `echo '# A comment.' >> bin/show; commit Comment; echo '{"addressed":[1]}' > "$MAPMEND_RESULT"`,
  });
  const project = showProject(values, { agent, proof: { runs: 1, retries: 0 }, review: {} });
  expect((await project.mapmend(["audit"])).stdout).toContain("nothing to audit");
  const first = await project.json(["map"]);
  const { integration } = await project.json(["integrate", "--drop", taskNamed(first, "dropped").id]);
  project.git("merge", "--quiet", "--ff-only", integration.branch);
  project.git("revert", "--no-edit", integration.commits.find(({ subject }) => subject === "Fix reverted").sha);

  const { fixes: fated, witnesses, findings } = await project.json(["audit"]);
  expect(Object.fromEntries(fated.map(({ subject, fate }) => [subject, fate]))).toEqual({
    "Fix kept": "kept",
    "Fix dropped": "dropped",
    "Fix reverted": "reverted",
  });
  expect([witnesses, findings]).toMatchObject([[{ name: "kept", status: "pass" }], [{ status: "addressed" }]]);

  const next = await project.json(["map"]);
  for (const name of ["dropped", "reverted"]) {
    const task = taskNamed(next, name);
    expect(project.logOf(next, task)).toContain(`"Fix ${name}", for "${name}", in lib/${name}: ${name}.`);
    expect([task.outcome, task.reasons]).toEqual([
      "rejected",
      [expect.stringContaining(`The maintainer ${name} exactly this change`)],
    ]);
  }
});
