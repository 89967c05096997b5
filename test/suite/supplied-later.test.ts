import { expect, test } from "vitest";
import { Project, session } from "../support/project.ts";

test("a generated test that waits for a file is made anew once that file is added", async () => {
  const project = new Project({
    "bin/shout": '#!/bin/sh\ntr a-z A-Z < "$1"\n',
    "README.md": session("$ shout words.txt", "MILK"),
  });
  const [{ file }] = await project.json(["sync"]);
  expect(project.read(file)).toContain("e2e.needs(");

  project.write({ "words.txt": "milk\n" }).commit();
  expect((await project.json(["test"])).tasks).toMatchObject([{ before: "pass" }]);
  await project.json(["sync"]);
  expect(project.read(file)).not.toContain("e2e.needs(");
});
