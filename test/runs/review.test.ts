import { expect, test } from "vitest";
import { showProject } from "../support/project.ts";
import { scriptedAgent } from "../support/scripted-agent.ts";

const answers = (answer) => `echo '${JSON.stringify(answer)}' > "$MAPMEND_RESULT"`;
const fixes = (name) => `echo right > lib/${name}; commit 'Fix ${name}'; claim fixed`;
const finding = (summary, kind = "special-case") => ({ kind, summary, path: "bin/show", line: 2 });
const statuses = ({ review }) => review.findings.map(({ summary, status }) => [summary, status]);
const QUICK = { runs: 1, retries: 0 };

test("a pair must be two models, and what they disagree on is shown and not acted on", async () => {
  const agent = scriptedAgent({
    a: fixes("a"),
    reviewer: answers({ findings: [finding("Both"), finding("Mine", "bug")] }),
    fixer: "cat",
  });
  const config = { agent, proof: QUICK, review: { mode: "pair" } };
  const project = showProject({ a: "wrong" }, config);
  expect(await project.mapmend(["map"])).toMatchObject({
    exitCode: 2,
    stderr: expect.stringContaining("needs two models"),
  });

  const peer = scriptedAgent({ peer: answers({ findings: [finding("Both, too"), finding("Theirs", "scope-creep")] }) });
  const run = await project
    .write({ "mapmend.config.json": { ...config, roles: { peer: { agent: peer } } } })
    .json(["map", "--integrate"]);
  expect(statuses(run.tasks[0])).toEqual([
    ["Both", "open"],
    ["Mine", "disputed"],
    ["Theirs", "disputed"],
  ]);
  expect(
    project
      .logOf(
        run,
        run.errands.find(({ role }) => role === "fixer"),
      )
      .match(/^(Both|Mine|Theirs)$/gm),
  ).toEqual(["Both"]);
  expect(project.read(`reports/${run.id}/pr.md`)).toContain("Theirs Only the second reviewer found this.");
});
