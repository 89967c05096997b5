import type { Config } from "../../project/config/schema.ts";
import type { ProofContext } from "../../proof/proof-context.ts";
import type { Run } from "../../runs/store/schema.ts";
import { type Author, makeCommit } from "../../system/git/commits.ts";
import type { Repository } from "../../system/git/git.ts";
import { applyChange } from "../../system/git/merge.ts";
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
  /** Why the config's `verify` fails at a commit, or null. */
  verify(commit: string): Promise<string | null>;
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
  { scratch, author }: Pick<IntegrationContext, "scratch" | "author">,
  state: string,
  { from, to }: Span,
): Promise<StackResult> {
  if (from === to) return { commit: state, conflicts: [] };
  const { tree, conflicts } = await applyChange(scratch, state, from, to);
  return {
    commit: await makeCommit(scratch, { tree, parent: state, message: "A step of the integration", author }),
    conflicts,
  };
}
