import { UserError } from "../system/errors.ts";
import type { Tree } from "../system/git/tree.ts";
import { type DiscoveredKey, discover } from "./config/discover.ts";
import { DEFAULT_TUTORIALS } from "./config/find-tutorials.ts";
import { CONFIG_FILE, type Config, type ConfigFile } from "./config/schema.ts";
import { readSuite } from "./tests/test-file.ts";
import type { TestFile } from "./tests/written-test.ts";
import type { Block } from "./tutorial/block.ts";
import { readBlocks } from "./tutorial/read-blocks.ts";

/** What a repository says, on disk or at one commit: its config, tutorials and tests. This layer reads them. */
export type Project = {
  config: Config;
  discovered: DiscoveredKey[];
  tree: Tree;
  docs: Map<string, string>;
  blocks: Block[];
  suite: TestFile[];
};

export async function loadProject(file: ConfigFile, tree: Tree, isDraft = false): Promise<Project> {
  const { config, discovered, docs } = await discover(file, tree);
  const blocks = blocksOf(docs, config, tree.paths);
  const project = { config, discovered, tree, docs, blocks, suite: await readSuite(tree, config.tests) };
  // A suite with another runner needs no blocks and no program: its tests may call the project's code directly.
  if (config.tests.runner !== "vitest") return project;
  if (blocks.length === 0 && !isDraft) throw noBlocksError(file.tutorials ?? DEFAULT_TUTORIALS, [...docs.keys()]);
  if (Object.keys(config.bin).length === 0) {
    throw new UserError(
      "Found no program to test: no manifest names one, and the tutorials call no executable of this repository. " +
        `Name it in ${CONFIG_FILE}, as in { bin: { notes: "bin/notes" } }.`,
    );
  }
  return project;
}

export function blocksOf(docs: Map<string, string>, config: Config, paths: string[]): Block[] {
  const projectFacts = {
    programs: config.bin,
    paths,
    variables: config.env,
    launchNames: config.launchNames,
    formerNames: config.formerNames,
  };
  return [...docs].flatMap(([doc, text]) => readBlocks(doc, text, projectFacts));
}

function noBlocksError(globs: string[], docs: string[]): UserError {
  const looked = docs.length > 0 ? `Looked in ${docs.join(", ")}.` : `No file matches ${globs.join(", ")}.`;
  return new UserError(
    `Found no block. ${looked} Add a shell example to a tutorial, or name yours under "tutorials" in ${CONFIG_FILE}.`,
  );
}
