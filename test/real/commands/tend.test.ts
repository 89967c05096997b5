import { expect, onTestFinished, test } from "vitest";
import { startGitHub } from "../../support/github/stand-in.ts";
import { showProject } from "../../support/project.ts";
import { scriptedAgent } from "../../support/scripted-agent.ts";

/** A project with an open pull request of mapmend's, which mends `a`. */
async function proposed(tender) {
  const github = await startGitHub(["maintainer", "reader", "stranger"]);
  onTestFinished(github.close);
  await github.api("PUT", "/collaborators/maintainer", { permission: "push" });
  await github.api("PUT", "/collaborators/reader", { permission: "pull" });
  const agent = scriptedAgent({ a: "echo right > lib/a; echo ours > NOTES; commit 'Fix a'; claim fixed", tender });
  const project = showProject({ a: "wrong", b: "right" }, { agent, proof: { runs: 1 } }, { NOTES: "old\n" });
  const remote = github.addLiveRemote(project);
  await project.json(["map"]);
  const {
    branch,
    pullRequest: { number },
  } = (await project.json(["integrate", "--pr"])).integration;
  return {
    ...{ github, project, remote, branch, number },
    tend: (flags = [], options = {}) => project.json(["tend", ...flags], options),
    tip: () => remote.git("rev-parse", branch),
    lastComment: async () => (await github.api("GET", `/issues/${number}/comments`)).at(-1).body,
  };
}

test("conflicts and writers' requests go to an agent, and only what is green and approved as it stands is merged", async () => {
  const { github, project, remote, branch, number, tend, tip, lastComment } = await proposed(`prompt=$(cat)
    if grep -q '<<<' NOTES; then grep -q 'Reword the notes' <<< "$prompt" && echo both > NOTES
    else grep -o 'WISH-[a-z]*' <<< "$prompt" > WISHES; fi
    commit 'Do as asked'; claim fixed 'Done, @everyone.'`);
  const foreign = await github.api("POST", "/pulls", { title: "x", head: "mapmend/20200101-000000", base: "main" });
  await remote.check(foreign.number, "ci", "failure");

  project.write({ NOTES: "theirs\n", OTHER: "new\n" }).commit("Reword the notes");
  project.git("push", "--quiet", "origin", "main");
  const [before, state] = [tip(), project.state()];
  expect(await tend()).toMatchObject([
    { number, state: "repaired", detail: "Pushed a commit for conflicts in NOTES." },
  ]);
  expect(remote.git("rev-parse", `${branch}^1`, `${branch}^2`)).toBe(`${before}\n${project.git("rev-parse", "main")}`);
  expect(remote.git("show", `${branch}:NOTES`, `${branch}:OTHER`)).toBe("both\nnew");
  expect(await lastComment()).not.toMatch(/^[^`]*@everyone/);

  await github.api("POST", `/issues/${number}/comments`, { body: "WISH-stranger" }, "stranger");
  await remote.review(number, "reader", "REQUEST_CHANGES", "WISH-reader");
  await remote.review(number, "maintainer", "REQUEST_CHANGES", "WISH-maintainer");
  expect(await tend()).toMatchObject([{ state: "repaired" }]);
  expect(remote.git("show", `${branch}:WISHES`)).toBe("WISH-maintainer");

  await remote.check(number, "ci");
  expect(await tend(["--merge"])).toMatchObject([{ state: "waiting", detail: "It waits for ci." }]);
  await remote.check(number, "ci", "success");
  await remote.review(number, "reader", "APPROVE");
  expect(await tend(["--merge"])).toMatchObject([{ state: "ready", detail: "It is green, and ready for review." }]);
  await remote.review(number, "maintainer", "APPROVE");
  expect(await tend()).toMatchObject([{ detail: "It is green and approved. --merge merges it." }]);

  const unread = remote.git("commit-tree", `${branch}^{tree}`, "-p", branch, "-m", "After the approval");
  remote.git("update-ref", `refs/heads/${branch}`, unread);
  await remote.check(number, "ci", "success");
  expect(await tend(["--merge"])).toMatchObject([{ state: "ready", detail: "It is green, and ready for review." }]);
  expect(github.requests.filter(({ url }) => new RegExp(`/${foreign.number}\\b|/merge`).test(url))).toEqual([]);
  expect(project.state()).toEqual(state);
});

test("a repair that breaks a test is not pushed, and after three attempts a person is called", async () => {
  const { github, remote, number, tend, tip, lastComment } = await proposed("echo wrong > lib/b; commit 'Appease it'");
  await remote.check(number, "ci", "failure", "It failed.");
  const before = tip();
  const states = [];
  for (let night = 0; night < 4; night++) states.push((await tend())[0].state);
  expect([states, tip()]).toEqual([["unrepaired", "unrepaired", "needs-a-person", "needs-a-person"], before]);
  expect((await remote.pullOf(number)).labels).toMatchObject([{ name: "needs-a-person" }]);
  expect(await lastComment()).toMatch(/After 3 attempts, it still has failed checks.*ci.*"b"/);
  expect(await github.api("GET", `/issues/${number}/comments`)).toHaveLength(4);

  await github.api("DELETE", `/issues/${number}/labels/needs-a-person`);
  expect([(await tend())[0].state, await lastComment()]).toEqual([
    "unrepaired",
    expect.stringContaining("Attempt 1 of 3"),
  ]);
});

test("what a person pushes meanwhile is kept, and no second pull request is opened unasked", async () => {
  const { github, project, remote, branch, number, tend, tip } = await proposed("echo x > X; commit 'Add X'");
  await remote.check(number, "ci", "failure");
  const theirs = remote.git("commit-tree", `${branch}^{tree}`, "-p", branch, "-m", "Theirs");
  github.intercept = ({ url }) =>
    void (url.includes("/reviews") && remote.git("update-ref", `refs/heads/${branch}`, theirs));
  expect([await tend([], { exitCode: 1 }), tip()]).toMatchObject([[{ state: "error" }], theirs]);

  await project.json(["map"]);
  expect((await project.mapmend(["integrate", "--pr"])).all).toContain("is still open, so nothing was pushed.");
  expect(await github.api("GET", "/pulls")).toHaveLength(1);
  await project.json(["integrate", "--pr", "--another"]);
  expect([(await github.api("GET", "/pulls")).length, tip()]).toEqual([2, theirs]);
});
