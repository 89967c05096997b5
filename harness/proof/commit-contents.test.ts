import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { Project, session } from "../../test/support/project.ts";
import { parseConfig } from "../project/config/read-config.ts";
import { storeFiles } from "../system/git/changes.ts";
import { commitWith } from "../system/git/commits.ts";
import { contentsAfter, readCommitContents } from "./commit-contents.ts";

const config = { ...parseConfig("{}", {}), tutorials: ["*.md"], bin: { show: "show" } };

test.each([
  ["an included file", "out/a.txt", "new\n", ["$ show a\nnew", "$ show b"]],
  ["the target of a tutorial's link", "out/b.md", session("$ show c"), ["$ show a\nold", "$ show c"]],
])("a commit that changes only %s changes the blocks", async (_, path, content, texts) => {
  const project = new Project({
    "a.md": session("$ show a", "{{#include out/a.txt}}"),
    "out/a.txt": "old\n",
    "out/b.md": session("$ show b"),
  });
  symlinkSync("out/b.md", join(project.path, "b.md"));
  project.git("add", "b.md");
  project.git("commit", "--message", "Link");
  const repository = { path: project.path, env: project.env };
  const before = await readCommitContents(repository, project.git("rev-parse", "HEAD"), config);
  const changes = await storeFiles(repository, new Map([[path, Buffer.from(content)]]));
  const commit = await commitWith(repository, before.commit, changes, "Change");
  const { blocks } = await contentsAfter(repository, before, commit, changes, config);
  expect(blocks.map(({ text }) => text)).toEqual(texts);
});
