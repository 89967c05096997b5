import { readTutorials } from "../project/config/find-tutorials.ts";
import type { Config } from "../project/config/schema.ts";
import { blocksOf } from "../project/project.ts";
import { readSuite, WHOLE_SUITE } from "../project/tests/test-file.ts";
import type { TestFile } from "../project/tests/written-test.ts";
import type { Block } from "../project/tutorial/block.ts";
import type { Change } from "../system/git/changes.ts";
import type { Repository } from "../system/git/git.ts";
import { commitTree, type Tree } from "../system/git/tree.ts";

/** The blocks and tests at one commit. */
export type CommitContents = { commit: string; blocks: Block[]; suite: TestFile[] };

export async function readCommitContents(
  repository: Repository,
  commit: string,
  config: Config,
): Promise<CommitContents> {
  const tree = await commitTree(repository, commit);
  return { commit, ...(await readParts(tree, tree.paths, config)) };
}

/** The blocks and tests at `commit`. Reads only the files that `changes` touch, and takes the rest from `before`. */
export async function contentsAfter(
  repository: Repository,
  before: CommitContents,
  commit: string,
  changes: Change[],
  config: Config,
): Promise<CommitContents> {
  const tree = await commitTree(repository, commit);
  const changed = new Set(changes.map(({ path }) => path));
  const fresh = await readParts({ ...tree, paths: tree.paths.filter((path) => changed.has(path)) }, tree.paths, config);
  return {
    commit,
    blocks: [...before.blocks.filter(({ doc }) => !changed.has(doc)), ...fresh.blocks],
    suite: [...before.suite.filter(({ file }) => !changed.has(file) && file !== WHOLE_SUITE), ...fresh.suite],
  };
}

async function readParts(tree: Tree, allPaths: string[], config: Config): Promise<Omit<CommitContents, "commit">> {
  const docs = await readTutorials(tree, config.tutorials);
  return { blocks: blocksOf(docs, config, allPaths), suite: await readSuite(tree, config.tests) };
}
