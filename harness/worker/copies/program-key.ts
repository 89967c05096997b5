import { treeWith } from "../../system/git/changes.ts";
import { shortHash } from "../../system/text/names.ts";
import type { Build } from "../builds/builds.ts";
import type { SandboxContext } from "../builds/sandbox-context.ts";

/** A commit, and what `setup` and `build` made of it. */
export type BuiltCommit = { commit: string; build: Build };

/** A hash of all that decides how the programs behave. Edits to the docs that hold `examples` leave it as it is. */
export async function programKey(
  { mirror, config }: SandboxContext,
  { commit, build }: BuiltCommit,
  examples: { doc: string }[],
): Promise<string> {
  const docs = [...new Set(examples.map(({ doc }) => doc))].map((path) => ({ path, mode: "", blob: undefined }));
  return shortHash(JSON.stringify([await treeWith(mirror, commit, docs), build.id, config]), 24);
}
