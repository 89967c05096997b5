import { posix } from "node:path";
import type { Tree } from "../../system/git/tree.ts";
import type { Block } from "../tutorial/block.ts";
import { builtFormatOf, otherFormatOf } from "./doc-names.ts";
import { subTree } from "./ecosystem.ts";
import { findDocs, type UnreadDoc } from "./find-tutorials.ts";
import { packageFolders } from "./packages.ts";
import type { Config } from "./schema.ts";

/** The tutorials that were read, their blocks, and whether they were discovered rather than named in the config. */
export type Reading = { docs: Map<string, string>; blocks: Block[]; areDiscovered: boolean };

const MOST_BUILT_DOCS = 5;

/** The docs that a user would expect to be tested, and that cannot be read. */
export async function findUnreadDocs(tree: Tree, config: Config, reading: Reading): Promise<UnreadDoc[]> {
  const { docs, blocks, areDiscovered } = reading;
  // A file that the config names is tried as Markdown, whatever it is.
  if (!areDiscovered) {
    const empty = [...docs.keys()].filter((path) => !blocks.some(({ doc }) => doc === path));
    return unreadFor(empty, (path) => otherFormatOf(path) ?? builtFormatOf(path));
  }

  const scope = config.scope ?? "";
  const programs = Object.values(config.bin);
  const packages = scope ? [] : packageFolders(tree).filter((at) => programs.some((bin) => bin.startsWith(`${at}/`)));
  const unread = new Map<string, string>();
  for (const folder of [scope, ...packages]) {
    const own = subTree(tree, folder);
    const built = blocks.length > 0 ? [] : unreadFor(own.paths, builtFormatOf).slice(0, MOST_BUILT_DOCS);
    for (const { path, reason } of [...(await findDocs(own)).unread, ...built])
      unread.set(posix.join(folder, path), reason);
  }
  return [...unread].filter(([path]) => !docs.has(path)).map(([path, reason]) => ({ path, reason }));
}

function unreadFor(paths: string[], formatOf: (path: string) => string | undefined): UnreadDoc[] {
  return paths.filter(formatOf).map((path) => ({ path, reason: `mapmend cannot read ${formatOf(path)}` }));
}
