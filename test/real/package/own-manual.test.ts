import { expect, test } from "vitest";
import { newestRun } from "../../../harness/runs/store/run-folder.ts";
import { ownRepository, REGISTRY_ENV } from "../../support/real-parts.ts";

/** The commands and flags that need GitHub. */
const NEEDS_GITHUB = /^mapmend tend| --(pr|another|issues|file-issues)$/;

test("every example of mapmend's own manual passes, and every command and flag has one", {
  timeout: 1_200_000,
}, async () => {
  const project = ownRepository();
  const { programs } = await project.json(["coverage"], { env: REGISTRY_ENV, timeout: 1_200_000 });
  const { tasks } = (await newestRun(project.path, "test")).run;
  expect(tasks.length).toBeGreaterThan(25);
  expect(
    tasks.filter(({ before }) => before !== "pass").map(({ test, evidence }) => [test.file, evidence.before.error]),
  ).toEqual([]);

  const [{ items, unknown }] = programs;
  expect(items.length).toBeGreaterThan(90);
  const untested = items.filter(
    ({ name, status }) => status !== "tested" && !(status === "shown" && NEEDS_GITHUB.test(name)),
  );
  expect([untested, unknown]).toEqual([[], []]);
});
