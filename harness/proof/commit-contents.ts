import { isDeepStrictEqual } from "node:util";
import { readTutorials } from "../project/config/find-tutorials.ts";
import { readIncluded } from "../project/config/read-included.ts";
import type { Config } from "../project/config/schema.ts";
import { blocksOf } from "../project/project.ts";
import { isTestFile, readSuite, WHOLE_SUITE } from "../project/tests/test-file.ts";
import type { TestFile } from "../project/tests/written-test.ts";
import type { Block } from "../project/tutorial/block.ts";
import type { Change } from "../system/git/changes.ts";
import type { Repository } from "../system/git/git.ts";
import { commitTree, type Tree } from "../system/git/tree.ts";

/** The text of the tutorials, and of the files that they include. */
type Sources = { docs: Map<string, string>; included: Map<string, string> };

/** The blocks and tests at one commit. */
export type CommitContents = { commit: string; blocks: Block[]; suite: TestFile[]; sources?: Sources };

type Tutorials = Pick<CommitContents, "blocks" | "sources">;

export async function readCommitContents(
  repository: Repository,
  commit: string,
  config: Config,
): Promise<CommitContents> {
  const tree = await commitTree(repository, commit);
  return { commit, ...(await tutorialsIn(tree, config)), suite: await readSuite(tree, config.tests) };
}

/** The blocks and tests at `commit`. Parses only what `changes` affect, and takes the rest from `before`. */
export async function contentsAfter(
  repository: Repository,
  before: CommitContents,
  commit: string,
  changes: Change[],
  config: Config,
): Promise<CommitContents> {
  const tree = await commitTree(repository, commit);
  const changed = new Set(changes.map(({ path }) => path));
  // Any other file may be included by a tutorial, or be the target of one that is a symbolic link.
  const onlyTests = [...changed].every((path) => isTestFile(path, config.tests) && !before.sources?.included.has(path));
  const { blocks, sources } = onlyTests ? before : await tutorialsIn(tree, config, before);
  const fresh = await readSuite({ ...tree, paths: tree.paths.filter((path) => changed.has(path)) }, config.tests);
  const kept = before.suite.filter(({ file }) => !changed.has(file) && file !== WHOLE_SUITE);
  return { commit, blocks, sources, suite: [...kept, ...fresh] };
}

async function tutorialsIn(tree: Tree, config: Config, before?: Tutorials): Promise<Tutorials> {
  const docs = await readTutorials(tree, config.tutorials);
  const included = await readIncluded(tree, docs);
  const reusable = isDeepStrictEqual(included, before?.sources?.included) ? before : undefined;
  const blocks = [...docs].flatMap(([doc, text]) =>
    reusable?.sources?.docs.get(doc) === text
      ? reusable.blocks.filter((block) => block.doc === doc)
      : blocksOf(new Map([[doc, text]]), config, tree.paths, included),
  );
  return { blocks, sources: { docs, included } };
}
