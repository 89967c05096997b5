import { existsSync } from "node:fs";
import { expect, test } from "vitest";
import { showProject, taskNamed, temporaryFolder } from "../../support/project.ts";
import { scriptedAgent } from "../../support/scripted-agent.ts";

const answers = (answer) => `echo '${JSON.stringify(answer)}' > "$MAPMEND_RESULT"`;
const fixes = (name) => `echo right > lib/${name}; commit 'Fix ${name}'; claim fixed`;
const finding = (summary, kind = "special-case") => ({ kind, summary, path: "bin/show", line: 2 });
const statuses = ({ review }) => review.findings.map(({ summary, status }) => [summary, status]);
const QUICK = { runs: 1, retries: 0 };

test("a fixer's change is kept only if it is small and breaks nothing, and open findings are shown", async () => {
  const fixer = `cat; case $(field name) in
    mended) echo '# Mended.' >> bin/show;;
    regressed) echo wrong > lib/good;;
    bloated) seq 11 > lib/more;;
  esac; commit Mend; ${answers({ addressed: [1] })}`;
  const names = ["mended", "regressed", "bloated"];
  const agent = scriptedAgent({
    ...Object.fromEntries(names.map((name) => [name, fixes(name)])),
    docs: "echo More. >> README.md; commit 'Say more'; claim improved",
    reviewer: answers({ findings: [finding(`Long${"g".repeat(3000)}`), finding("Skipped by the fixer")] }),
    fixer,
  });
  const project = showProject(
    { mended: "one", regressed: "two", bloated: "three", good: "right", docs: "right" },
    { agent, proof: QUICK, review: { maxLines: 10 } },
  );
  const run = await project.json(["map", "--integrate"]);
  const [mended, regressed, bloated] = names.map((name) => taskNamed(run, name));
  expect(
    [mended, regressed, bloated].map(({ outcome, commits, review }) => [
      outcome,
      commits.length,
      review.findings[0].status,
    ]),
  ).toEqual([
    ["fixed", 2, "addressed"],
    ["fixed", 1, "open"],
    ["fixed", 1, "open"],
  ]);
  expect(regressed.review.notes).toEqual([expect.stringMatching(/discarded.*"good"/)]);
  expect(bloated.review.notes).toEqual([expect.stringContaining('11 lines, and "review.maxLines" is 10')]);
  expect(taskNamed(run, "docs").review).toBeUndefined();
  expect(project.git("diff", "--name-only", "main", run.integration.branch, "--", "bin", "lib").split("\n")).toEqual([
    "bin/show",
    "lib/bloated",
    "lib/mended",
    "lib/regressed",
  ]);
  const told = project.logOf(
    run,
    run.errands.find(({ role }) => role === "fixer"),
  );
  expect(/Longg+…/.exec(told)[0].length).toBeLessThan(1000);
  for (const file of ["pr.md", "index.html"])
    expect(project.read(`reports/${run.id}/${file}`)).toContain("Skipped by the fixer");

  expect((await project.mapmend(["audit"])).stdout).toContain("Of 6 review findings, 1 led to a change.");

  const next = await project.json(["map"]);
  expect([next.agentRuns, taskNamed(next, "mended").review]).toEqual([[], mended.review]);
});

test("in a debate the referee hears the sceptic, and a review that lost its agent is done again the next night", async () => {
  const rulings = [
    { finding: 1, upheld: false, reason: "Refuted." },
    { finding: 2, upheld: true, reason: "True." },
  ];
  const reviewing = {
    reviewer: answers({ findings: [finding("False"), finding("Real")] }),
    sceptic: answers({ objections: [{ finding: 1, reason: "It was so before." }] }),
  };
  const config = {
    agent: scriptedAgent({ a: fixes("a"), ...reviewing, referee: "exit 1" }),
    proof: QUICK,
    review: { mode: "debate" },
  };
  const project = showProject({ a: "wrong" }, config);
  const [unjudged] = (await project.json(["map"])).tasks;
  expect([unjudged.outcome, statuses(unjudged)]).toEqual([
    "fixed",
    [
      ["False", "unjudged"],
      ["Real", "unjudged"],
    ],
  ]);
  expect(unjudged.marks.at(-1)).toEqual({
    kind: "unreviewed",
    detail: expect.stringContaining("without its referee."),
  });

  const referee = scriptedAgent({ referee: `grep -q 'It was so before.' && ${answers({ rulings })}` });
  const run = await project
    .write({ "mapmend.config.json": { ...config, roles: { referee: { agent: referee } } } })
    .json(["map"]);
  expect(run.agentRuns.map(({ role }) => role)).toEqual(["reviewer", "sceptic", "referee", "fixer"]);
  expect(statuses(run.tasks[0])).toEqual([
    ["False", "refuted"],
    ["Real", "open"],
  ]);
  expect(run.tasks[0].marks).toEqual([{ kind: "finding", detail: "special case (bin/show:2): Real" }]);
});

test("a review that Ctrl-C cuts short is finished by --resume", async () => {
  const notes = temporaryFolder();
  const reviewer = `[ -e ${notes}/begun ] || { touch ${notes}/begun; sleep 600; }; ${answers({ findings: [] })}`;
  const sandbox = { name: "local", writable: [notes] };
  const project = showProject(
    { a: "wrong" },
    { agent: scriptedAgent({ a: fixes("a"), reviewer }), proof: QUICK, review: {}, sandbox },
  );
  const mapping = project.mapmend(["map"]);
  await expect.poll(() => existsSync(`${notes}/begun`), { timeout: 120_000 }).toBe(true);
  mapping.kill("SIGINT");
  expect((await mapping).all).toContain("mapmend map --resume");
  const run = await project.json(["map", "--resume"]);
  expect(run.agentRuns.map(({ role }) => role)).toEqual(["mapper", "reviewer", "reviewer"]);
  expect(run.tasks).toMatchObject([{ outcome: "fixed", review: { isComplete: true } }]);
});
