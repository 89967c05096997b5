import { expect, test } from "vitest";
import { proposed } from "../../../support/github/proposed.ts";
import { FINE_GRAINED_TOKEN } from "../../../support/github/stand-in.ts";

test("tend waits for a workflow's approval, counts only the newest runs, and takes a sole maintainer's word", async () => {
  const { github, project, remote, number, tend, tip } = await proposed("exit 1");
  const detail = async (options) => (await tend(["--merge", "--agent", "builtin"], options))[0].detail;
  const comment = (body, token) => github.api("POST", `/issues/${number}/comments`, { body }, token);

  expect(await detail({ env: { GH_TOKEN: FINE_GRAINED_TOKEN }, exitCode: 1 })).toContain(
    "A fine-grained token cannot read checks",
  );

  await remote.workflow(number, "CI", "action_required");
  expect(await detail()).toBe("It waits for CI (a maintainer must approve its run).");
  github.intercept = ({ url }) => (url.includes("/actions/") ? { status: 403, body: { message: "No" } } : undefined);
  expect(await detail()).toBe("It waits for a workflow (a maintainer must approve its run).");
  github.intercept = undefined;

  await remote.workflow(number, "Release", "failure");
  await remote.workflow(number, "CI", "cancelled");
  await remote.workflow(number, "CI", "success");
  await remote.workflow(number, "Release", "skipped");
  expect(await detail()).toContain("It has failed checks (test)");
  await remote.workflow(number, "Release", "success");

  await expect(remote.review(number, "me", "APPROVE")).rejects.toThrow("your own");
  await comment("/approve");
  await comment("/approve 0000000");
  await comment(`/approve ${tip()}`, "stranger");
  const { stdout } = await project.mapmend(["tend", "--merge"]);
  expect(stdout).toContain("ready for review");
  await comment(/\/approve \w+/.exec(stdout)[0]);
  expect(await detail()).toBe("It is merged.");
});
