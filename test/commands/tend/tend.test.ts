import { expect, test } from "vitest";
import { proposed } from "../../support/github/proposed.ts";

test("conflicts and writers' requests go to an agent, and only what is green and approved as it stands is merged", async () => {
  const tender = `prompt=$(cat)
    if grep -q '<<<' NOTES; then grep -q 'Reword the notes' <<< "$prompt" && echo both > NOTES
    else grep -o 'WISH-[a-z]*' <<< "$prompt" > WISHES; fi
    commit 'Do as asked'; claim fixed 'Done, @everyone.'`;
  const { github, project, remote, branch, number, tend, tip, lastComment } = await proposed(tender, {
    needsOpenApi: false,
  });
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
  expect(await tend()).toMatchObject([
    { detail: "It is green and approved. To merge it, run `mapmend tend --merge`." },
  ]);

  const unread = remote.git("commit-tree", `${branch}^{tree}`, "-p", branch, "-m", "After the approval");
  remote.git("update-ref", `refs/heads/${branch}`, unread);
  await remote.check(number, "ci", "success");
  expect(await tend(["--merge"])).toMatchObject([{ state: "ready", detail: "It is green, and ready for review." }]);
  expect(github.requests.filter(({ url }) => new RegExp(`/${foreign.number}\\b|/merge`).test(url))).toEqual([]);

  // A rule forbids rebasing, and a protection that mapmend cannot read forbids merge commits.
  const rules = [{ type: "pull_request", parameters: { allowed_merge_methods: ["merge", "squash"] } }];
  Object.assign(remote.protection, { rules, isLinear: true });
  await remote.review(number, "maintainer", "APPROVE");
  expect(await tend(["--merge"])).toMatchObject([{ state: "merged" }]);
  expect(github.requests.flatMap(({ body }) => body?.merge_method ?? [])).toEqual(["merge", "squash"]);
  expect(project.state()).toEqual(state);
});
