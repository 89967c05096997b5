import { join } from "node:path";
import { execa } from "execa";
import { expect, test } from "vitest";
import { showProject } from "../../support/project.ts";
import { scriptedAgent } from "../../support/scripted-agent.ts";

test("the branch is signed, conventional and named freely, and --pr publishes only what the user has", async () => {
  const agent = scriptedAgent({ a: "echo right > lib/a; commit 'Mend a [skip ci]'; claim fixed" });
  const project = showProject(
    { a: "wrong" },
    { agent, proof: { runs: 1 }, commits: { signOff: true } },
    {},
    { commit: false },
  );
  const [key, remote] = ["key", "remote.git"].map((name) => join(project.top, name));
  const pushed = () => project.git("ls-remote", "--heads", "origin", "mapmend-*");
  await execa("ssh-keygen", ["-q", "-t", "ed25519", "-N", "", "-f", key]);
  project.write({ "../signers": `user@example.com ${project.read(`${key}.pub`)}` });
  const settings = {
    "gpg.format": "ssh",
    "user.signingKey": key,
    "gpg.ssh.allowedSignersFile": join(project.top, "signers"),
    "commit.gpgSign": "true",
  };
  for (const setting of Object.entries(settings)) project.git("config", ...setting);
  project.commit("feat: show a file");
  project.git("init", "--bare", "--initial-branch=main", remote);
  project.git("remote", "add", "origin", remote);
  project.git("push", "origin", "main");
  project.git("branch", "mapmend");
  const secret = project.write({ "private.txt": "mine" }).commit("chore: add notes");

  const { id, integration } = await project.json(["map", "--integrate"]);
  expect(integration.branch).toBe(`mapmend-${id}`);
  expect(
    project.git("log", "--format=%G? %s; %(trailers:key=Signed-off-by,separator=)", `main..${integration.branch}`),
  ).toBe("G fix: mend a (skip ci); Signed-off-by: A User <user@example.com>");

  const refusal = async () => [(await project.mapmend(["integrate", "--pr"])).stderr, pushed()];
  expect(await refusal()).toEqual([expect.stringMatching(/which is not on origin\/main.*--onto origin\/main/), ""]);
  project.git("reset", "--hard", "HEAD~");
  expect(await refusal()).toEqual([expect.stringContaining("which main no longer has"), ""]);

  const older = project.git("rev-parse", "HEAD");
  project.commit("chore: move on");
  project.git("push", "origin", "main");
  const { stderr } = await project.mapmend(["integrate", "--pr", "--onto", older]);
  expect([stderr, pushed()]).toEqual([
    expect.stringMatching(/1 commit behind origin\/main.*--onto origin\/main/),
    expect.stringContaining(id),
  ]);
  expect(() => project.git("-C", remote, "cat-file", "-e", secret)).toThrow();

  project.git("config", "user.signingKey", `${key}.lost`);
  expect(await project.mapmend(["integrate", "--pr", "--onto", "main"])).toMatchObject({
    exitCode: 1,
    stderr: expect.stringMatching(/is not signed.*nothing was pushed/s),
  });
});
