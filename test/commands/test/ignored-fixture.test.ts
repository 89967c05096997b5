import { expect, test } from "vitest";
import { showProject } from "../../support/project.ts";

test("a file of the fixture that git ignores gets a warning, until it is added", async () => {
  const project = showProject({ a: "right" });
  project.write({ ".gitignore": "tmp/\n", "e2e/fixture/files/tmp/a.txt": "a" });
  expect((await project.mapmend(["test"])).stderr).toContain("git ignores e2e/fixture/files/tmp/a.txt");
  project.git("add", "--force", "e2e/fixture");
  expect((await project.mapmend(["test"])).stderr).not.toContain("git ignores");
});
