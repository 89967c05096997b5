import { UserError } from "../system/errors.ts";
import type { Tree } from "../system/git/tree.ts";
import { type DiscoveredKey, discover } from "./config/discover.ts";
import { DEFAULT_TUTORIALS } from "./config/doc-names.ts";
import { type UnreadDoc, withoutCopies } from "./config/find-tutorials.ts";
import { readIncluded } from "./config/read-included.ts";
import { CONFIG_FILE, type Config, type ConfigFile } from "./config/schema.ts";
import { findUnreadDocs } from "./config/unread-docs.ts";
import { hasMentions } from "./mentions/find-mentions.ts";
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
  /** The docs that were found but cannot be read. */
  unreadDocs: UnreadDoc[];
  blocks: Block[];
  suite: TestFile[];
};

/** What a command cannot do without: a block, any command of a program in the docs, or nothing. */
export type Requirement = "blocks" | "commands" | "nothing";

export async function loadProject(file: ConfigFile, tree: Tree, required: Requirement = "commands"): Promise<Project> {
  const found = await discover(file, tree);
  // In a monorepo, the root's README is often a link to a package's, and each was discovered by itself.
  const docs = file.tutorials ? found.docs : withoutCopies(found.docs);
  const config = { ...found.config, tutorials: file.tutorials ?? [...docs.keys()] };
  const blocks = blocksOf(docs, config, tree.paths, await readIncluded(tree, docs));
  const unreadDocs = await findUnreadDocs(tree, config, { docs, blocks, areDiscovered: !file.tutorials });
  const project = {
    config,
    discovered: found.discovered,
    tree,
    docs,
    unreadDocs,
    blocks,
    suite: await readSuite(tree, config.tests),
  };
  // A suite with another runner needs no blocks and no program: its tests may call the project's code directly.
  if (config.tests.runner !== "vitest") return project;
  const mayLackBlocks =
    required === "nothing" || (required === "commands" && blocks.length === 0 && (await hasMentions(project)));
  if (blocks.length === 0 && !mayLackBlocks) throw noBlocksError(project, file.tutorials);
  if (Object.keys(config.bin).length === 0) {
    throw new UserError(
      "Found no program to test: no manifest names one, and the tutorials call no executable of this repository. " +
        `Name it in ${CONFIG_FILE}, as in { bin: { notes: "bin/notes" } }.`,
    );
  }
  return project;
}

export function blocksOf(
  docs: Map<string, string>,
  config: Config,
  paths: string[],
  included?: Map<string, string>,
): Block[] {
  const projectFacts = {
    programs: config.bin,
    paths,
    included,
    variables: config.env,
    launchNames: config.launchNames,
    formerNames: config.formerNames,
  };
  return [...docs].flatMap(([doc, text]) => readBlocks(doc, text, projectFacts));
}

export function describeUnread({ path, reason }: UnreadDoc): string {
  return `${path} is not read: ${reason}.`;
}

export function noBlocksError({ docs, unreadDocs }: Project, globs = DEFAULT_TUTORIALS): UserError {
  const looked = docs.size > 0 ? [`Looked in ${[...docs.keys()].join(", ")}.`] : [];
  const facts = [...looked, ...unreadDocs.map(describeUnread)].join(" ") || `No file matches ${globs.join(", ")}.`;
  const advice =
    unreadDocs.length > 0 ? "Put the examples in a doc that mapmend reads" : "Add a shell example to a tutorial";
  return new UserError(`Found no block. ${facts} ${advice}, or name yours under "tutorials" in ${CONFIG_FILE}.`);
}
