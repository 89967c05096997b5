import fc from "fast-check";
import { expect, test } from "vitest";
import { Project } from "../../../test/support/project.ts";
import { changesBetween, storeFiles, treeWith } from "./changes.ts";
import { commitWith, treeOf } from "./commits.ts";

const paths = fc
  .array(fc.constantFrom("a", "a.b", "a-", "é", "b c"), { minLength: 1, maxLength: 3 })
  .map((parts) => parts.join("/"));
const isLeaf = (path, _, all) => !all.some((other) => other.startsWith(`${path}/`));
const layouts = fc.tuple(fc.uniqueArray(paths, { maxLength: 8 }), fc.constantFrom("x", "y"));

test("trees that are written and compared without git are those that git would make", async () => {
  const project = new Project();
  const repository = { path: project.path };
  const empty = project.git("rev-parse", "HEAD");
  const commitOf = async ([files, text]) =>
    commitWith(
      repository,
      empty,
      await storeFiles(repository, new Map(files.filter(isLeaf).map((path) => [path, text]))),
      "Files",
    );

  const property = fc.asyncProperty(layouts, layouts, async (one, other) => {
    const [from, to] = [await commitOf(one), await commitOf(other)];
    const changes = await changesBetween(repository, from, to);
    const listed = project.git("diff-tree", "-r", "-z", "--name-only", from, to).split("\0").filter(Boolean);
    expect(changes.map(({ path }) => path).sort()).toEqual(listed.sort());
    expect(await treeWith(repository, from, changes)).toBe(await treeOf(repository, to));
  });
  await fc.assert(property, { seed: 4, numRuns: 60 });
  expect(project.git("fsck", "--strict", "--no-dangling")).toBe("");
});
