import { expect, test } from "vitest";
import { newestRun } from "../../../harness/runs/store/run-folder.ts";
import { ownRepository, REGISTRY_ENV } from "../../support/real-parts.ts";

/** The commands and flags that need GitHub. */
const NEEDS_GITHUB = /^mapmend tend| --(pr|another|issues|file-issues)$/;
/** The guides that need bubblewrap, which root cannot start inside a confined test, and the flags that only they show. */
const CONFINING = ["check-mentions", "unhappy-paths"];
const OF_CONFINING = / --(unhappy|max-causes)$|^mapmend map --offline$/;

test("every example of mapmend's own manual passes, and every command and flag has one", {
  timeout: 1_200_000,
}, async () => {
  const project = ownRepository();
  const { programs } = await project.json(["coverage"], { env: REGISTRY_ENV, timeout: 1_200_000 });
  const { tasks } = (await newestRun(project.path, "test")).run;
  expect(tasks.length).toBeGreaterThan(25);
  const waits = ({ before, test }) => before === "todo" && CONFINING.some((name) => test.file.includes(name));
  expect(
    tasks
      .filter((task) => task.before !== "pass" && !waits(task))
      .map(({ test, evidence }) => [test.file, evidence.before.error]),
  ).toEqual([]);

  const [{ items, unknown }] = programs;
  expect(items.length).toBeGreaterThan(90);
  const untested = items.filter(
    ({ name, status }) =>
      status !== "tested" && !(status === "shown" && (NEEDS_GITHUB.test(name) || OF_CONFINING.test(name))),
  );
  expect([untested, unknown]).toEqual([[], []]);

  const config = JSON.parse(project.read("mapmend.config.json"));
  project.write({ "mapmend.config.json": { ...config, sandbox: { name: "local", confine: false } } });
  for (const name of CONFINING) {
    const run = await project.json(["test", `guides/${name}.mapmend`, "--strict"], {
      env: REGISTRY_ENV,
      timeout: 600_000,
    });
    expect(run.tasks.map(({ before }) => before)).toEqual(["pass"]);
  }
});
