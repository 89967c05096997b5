import { expect, test } from "vitest";
import { Project, session } from "../support/project.ts";

const EXAMPLE = session("$ shout words.txt", "MILK");

test.each([
  ["added", { "words.txt": "milk\n" }],
  ["shown in the docs", { "README.md": `Given \`words.txt\`:\n\n\`\`\`text\nmilk\n\`\`\`\n\n${EXAMPLE}` }],
])("a generated test that waits for a file is made anew once that file is %s", async (_, files) => {
  const project = new Project({
    "bin/shout": '#!/bin/sh\ntr a-z A-Z < "$1"\n',
    "README.md": EXAMPLE,
  });
  const [{ file }] = await project.json(["sync"]);
  expect(project.read(file)).toContain("e2e.needs(");

  project.write(files).commit();
  expect((await project.json(["test"])).tasks).toMatchObject([{ before: "pass" }]);
  await project.json(["sync"]);
  expect(project.read(file)).not.toContain("e2e.needs(");
});
