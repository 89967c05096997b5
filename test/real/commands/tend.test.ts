import { expect, test } from "vitest";
import { proposed } from "../../support/github/proposed.ts";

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
