import type { Invocation } from "../../runs/context/invocation.ts";
import type { Run } from "../../runs/store/schema.ts";
import { runRef } from "../../runs/store/schema.ts";
import { UserError } from "../../system/errors.ts";
import { resolveCommit } from "../../system/git/checkout.ts";
import type { Repository } from "../../system/git/git.ts";
import { countCommits, isAncestor } from "../../system/git/history.ts";
import { findObject } from "../../system/git/objects.ts";
import type { Remote } from "../../system/git/remote.ts";
import { defaultBranchOf, fetchBranch, remoteBranches } from "../../system/git/remote.ts";
import { count } from "../../system/text/wording.ts";

/**
 * Pushing a branch publishes all that is below it. This throws unless the remote has `onto` already and the user still
 * wants it, and warns if the remote has moved on. Returns the branch to target, or undefined for the default one.
 */
export async function checkBase(
  { id, baseBranch }: Run,
  onto: string,
  { remote, base, isBaseChosen }: { remote: Remote; base: string | undefined; isBaseChosen?: boolean },
  { checkout, logger }: Invocation,
): Promise<string | undefined> {
  const branches = await remoteBranches(checkout, remote);
  const named = base !== undefined && branches.has(base) ? base : undefined;
  const target = named ?? (await defaultBranchOf(checkout, remote));
  const tip =
    target !== undefined && branches.has(target)
      ? await fetchBranch(checkout, remote, target, runRef(id, "remote-base"))
      : undefined;
  const start = `The branch starts from ${onto.slice(0, 8)}`;
  const rebuild = (commit: string): string => `\`mapmend integrate ${id} --pr --onto ${commit}\``;
  const upstream = `${remote.name}/${target}`;

  const local = baseBranch && !isBaseChosen ? await resolveCommit(checkout, `refs/heads/${baseBranch}`) : undefined;
  if (local && !(await isAncestor(checkout, onto, local)))
    throw new UserError(
      `${start}, which ${baseBranch} no longer has, so nothing was pushed. To build on what it has now: ${rebuild(baseBranch ?? "")}`,
      { exitCode: 1 },
    );

  const holders = named
    ? []
    : [...branches].filter(([name]) => !/^mapmend[/-]\d/.test(name)).map(([, commit]) => commit);
  if (!(await isInAny(checkout, onto, [...(tip ? [tip] : []), ...holders]))) {
    const otherwise = tip ? `, or leave those commits out with \`git fetch\` and ${rebuild(upstream)}` : "";
    throw new UserError(
      `${start}, which is not on ${named ? upstream : remote.name}, so nothing was pushed. Push your own commits first${otherwise}.`,
      { exitCode: 1 },
    );
  }

  const behind = tip ? await countCommits(checkout, onto, tip) : 0;
  if (behind > 0)
    logger.warn(
      `${start}, which is ${count(behind, "commit")} behind ${upstream}, and was not checked with the newer commits. To build on the newest: \`git fetch\`, then ${rebuild(upstream)}`,
    );
  return named;
}

async function isInAny(checkout: Repository, commit: string, tips: string[]): Promise<boolean> {
  for (const tip of new Set(tips))
    if ((await findObject(checkout, tip)) && (await isAncestor(checkout, commit, tip))) return true;
  return false;
}
