import { DEFAULT_TUTORIALS, type DiscoveredKey, discover } from "../config/discover.ts";
import { CONFIG_FILE, type Config, type ConfigFile } from "../config/schema.ts";
import { UserError } from "../errors/user-error.ts";
import type { Tree } from "../git/tree.ts";
import type { Block } from "../tutorial/block.ts";
import { readBlocks } from "../tutorial/read-blocks.ts";

/** A repository as mapmend sees it, on disk or at one commit. */
export type Project = {
  config: Config;
  discovered: DiscoveredKey[];
  tree: Tree;
  docs: Map<string, string>;
  blocks: Block[];
};

export async function loadProject(file: ConfigFile, tree: Tree): Promise<Project> {
  const { config, discovered, docs } = await discover(file, tree);
  const blocks = blocksOf(docs, config, tree.paths);
  if (blocks.length === 0) throw noBlocksError(file.tutorials ?? DEFAULT_TUTORIALS, [...docs.keys()]);
  if (Object.keys(config.bin).length === 0) {
    throw new UserError(
      "Found no program to test: no manifest names one, and the tutorials call no executable of this repository. " +
        `Name it in ${CONFIG_FILE}, as in { bin: { notes: "bin/notes" } }.`,
    );
  }
  return { config, discovered, tree, docs, blocks };
}

export function blocksOf(docs: Map<string, string>, config: Config, paths: string[]): Block[] {
  const surroundings = { programs: config.bin, paths, variables: config.env };
  return [...docs].flatMap(([doc, text]) => readBlocks(doc, text, surroundings));
}

function noBlocksError(globs: string[], docs: string[]): UserError {
  const looked = docs.length > 0 ? `Looked in ${docs.join(", ")}.` : `No file matches ${globs.join(", ")}.`;
  return new UserError(
    `Found no block. ${looked} Add a shell example to a tutorial, or name yours under "tutorials" in ${CONFIG_FILE}.`,
  );
}
