import type { Config } from "../../project/config/schema.ts";
import { applyMergingChangelogs } from "../../proof/changelogs.ts";
import type { ProofContext } from "../../proof/proof-context.ts";
import type { CommitCustoms } from "../../runs/context/commit-customs.ts";
import type { Run } from "../../runs/store/schema.ts";
import type { NewCommit } from "../../system/git/commits.ts";
import { type Author, makeCommit, treeOf } from "../../system/git/commits.ts";
import type { Repository } from "../../system/git/git.ts";
import type { Logger } from "../../system/logger.ts";
import type { Mask } from "../../system/secrets.ts";
import type { Integrator } from "./integrator.ts";

/** What every step of an integration works with. */
export type IntegrationContext = {
  scratch: Repository;
  run: Run;
  config: Config;
  /** The commit that the branch grows from. */
  onto: string;
  /** `onto` with the run's generated tests. */
  start: string;
  proofContext: ProofContext;
  customs: CommitCustoms;
  /** Writes one of the branch's own commits, signed if the user's would be. */
  commit(commit: NewCommit): Promise<string>;
  /** Stores a file in the run's folder. */
  keep(name: string, text: string): Promise<void>;
  integrator: Integrator;
  /** With a fixed date, so that the same results give the same commits. */
  author: Author;
  logger: Logger;
  mask: Mask;
};

/** A change, given as the difference between two commits. */
export type Span = { from: string; to: string };

/** The commit that applying a change gave, and the paths that conflict in it. */
export type StackResult = { commit: string; conflicts: string[] };

/** Applies a change on top of `state`. With conflicts, the commit holds their markers. */
export async function stack(
  { scratch, author, config }: IntegrationContext,
  state: string,
  { from, to }: Span,
): Promise<StackResult> {
  if (from === to) return { commit: state, conflicts: [] };
  const { tree, conflicts } = await applyMergingChangelogs(scratch, config, state, { from, to });
  return {
    commit: await makeCommit(scratch, { tree, parent: state, message: "A step of the integration", author }),
    conflicts,
  };
}

/** A commit on `parent` with the files of `tip`. */
export async function squash({ scratch, author }: IntegrationContext, parent: string, tip: string): Promise<string> {
  return makeCommit(scratch, {
    tree: await treeOf(scratch, tip),
    parent,
    message: "A step of the integration",
    author,
  });
}
