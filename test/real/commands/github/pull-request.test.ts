import { afterAll, beforeAll, expect, test } from "vitest";
import { startGitHub, TOKEN } from "../../../support/github/stand-in.ts";
import { showProject } from "../../../support/project.ts";
import { scriptedAgent } from "../../../support/scripted-agent.ts";

const agent = scriptedAgent({ a: "env; echo right > lib/a; commit 'Fix a'; claim fixed" });
const project = showProject({ a: "wrong" }, { agent, proof: { runs: 1 }, env: ["GH_TOKEN"] });
const remoteTip = () => project.git("ls-remote", "origin", `mapmend/${run.id}`).split("\t")[0];
const ownPulls = async () =>
  (await github.api("GET", "/pulls?per_page=100")).filter(({ head }) => head.ref.startsWith("mapmend/"));
let github;
let run;
let before;

beforeAll(async () => {
  github = await startGitHub();
  github.addRemote(project);
  before = project.state();
  run = await project.json(["map"]);
});

afterAll(() => github.close());

test("the token never enters a sandbox, even if the config lists it", () => {
  expect(project.taskFile(run, run.tasks[0], "log.jsonl")).toContain("MAPMEND_TASK=");
  expect(project.taskFile(run, run.tasks[0], "log.jsonl")).not.toContain("GH_TOKEN");
});

test("a failed API call loses nothing", async () => {
  github.intercept = ({ method }) =>
    method === "POST" ? { status: 502, body: { message: "Bad gateway" } } : undefined;
  const { exitCode, stderr } = await project.mapmend(["integrate", "--pr"]);
  expect([exitCode, stderr]).toEqual([
    1,
    expect.stringContaining("GitHub answered 502: Bad gateway\nThe branch and pr.md are kept."),
  ]);
  expect(remoteTip()).toBe(project.git("rev-parse", `mapmend/${run.id}`));
  expect(await ownPulls()).toEqual([]);
});

test("repeated, it waits out a rate limit and opens one draft, even if the reply is lost", async () => {
  const limit = { "x-ratelimit-remaining": "0", "x-ratelimit-reset": String(Math.floor(Date.now() / 1000)) };
  const faults = [{ status: 403, headers: limit, body: { message: "API rate limit exceeded" } }];
  github.intercept = async ({ method }, forward) =>
    method === "POST" ? { ...(await forward()), status: 504 } : faults.shift();
  const { integration } = await project.json(["integrate", "--pr"]);

  const pulls = await ownPulls();
  expect(pulls).toMatchObject([
    {
      draft: true,
      title: "mapmend: 1 proven fix",
      base: { ref: "main" },
      body: project.read(`reports/${run.id}/pr.md`),
    },
  ]);
  expect(integration.pullRequest).toEqual({ number: pulls[0].number, url: pulls[0].html_url });
  expect(faults).toEqual([]);
  expect(new Set(github.requests.map(({ headers }) => headers.authorization))).toEqual(new Set([`token ${TOKEN}`]));
});

test("after --drop it updates that pull request, found on a later page", async () => {
  for (const head of ["x", "y", "z"]) await github.api("POST", "/pulls", { title: head, head, base: "main" });
  github.requests.length = 0;
  github.intercept = ({ method, url }, forward) =>
    method === "GET" && url.includes("head=")
      ? forward("/repos/me/r/pulls?per_page=1&sort=created&direction=desc")
      : undefined;
  const { integration } = await project.json(["integrate", "--pr", "--drop", run.tasks[0].id]);
  expect(github.requests.map(({ method }) => method)).toEqual(["GET", "GET", "GET", "GET", "GET", "PATCH"]);
  expect(await ownPulls()).toMatchObject([
    { title: "mapmend: tests and docs", body: expect.stringContaining("It was dropped.") },
  ]);
  expect(remoteTip()).toBe(integration.commits.at(-1).sha);
  expect(project.state()).toEqual(before);
});

test("commits that a person pushed to the branch are never overwritten", async () => {
  const theirs = project.git("commit-tree", "HEAD^{tree}", "-p", remoteTip(), "-m", "Theirs");
  project.git("push", "--quiet", "origin", `${theirs}:refs/heads/mapmend/${run.id}`);
  const { exitCode, stderr } = await project.mapmend(["integrate", "--pr"]);
  expect([exitCode, stderr]).toEqual([1, expect.stringContaining("has commits that this run did not push")]);
  expect(remoteTip()).toBe(theirs);
});
