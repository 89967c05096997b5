import { join } from "node:path";
import type { Invocation } from "../../runs/context/invocation.ts";
import { hasOwner } from "../../runs/control/ownership.ts";
import { REPORTS, runIds } from "../../runs/store/reports-folder.ts";
import { isDamaged, RunFolder } from "../../runs/store/run-folder.ts";
import type { Run } from "../../runs/store/schema.ts";
import { resolveCommit } from "../../system/git/checkout.ts";
import { tryGit } from "../../system/git/git.ts";
import { deleteRefsUnder } from "../../system/git/transfer.ts";
import { CACHE_LIMIT, cacheFolder, trimCache } from "../../system/process/cache-folder.ts";
import { abandonedFolders, removeAbandoned } from "../../system/process/owned-folder.ts";
import { removeFolder } from "../../system/process/remove-folder.ts";
import { count } from "../../system/text/wording.ts";
import { removeStraySandboxes } from "./stray-sandboxes.ts";

/** The flags of `mapmend clean`. `keep` is how many runs of each kind to keep. */
export type CleanOptions = { keep: number; keepCache?: boolean; force?: boolean; dryRun?: boolean };

/** What `mapmend clean` removed, and the runs that it had a reason to keep. */
export type CleanResult = {
  leftovers: string[];
  runs: string[];
  kept: { run: string; reason: string }[];
  cacheBytes: number;
};

/** `mapmend clean`: removes what killed processes left behind, the cache, and all but the newest runs, but never a branch. */
export async function clean(
  invocation: Invocation,
  { keep, keepCache, force, dryRun }: CleanOptions,
): Promise<CleanResult> {
  const { checkout } = invocation;
  const ids = await runIds(checkout.path);
  const opened = await Promise.all(ids.map((id) => RunFolder.read(checkout.path, id)));
  const folders = opened.filter((folder) => folder !== undefined);
  const abandoned = await abandonedFolders();
  if (!dryRun) await removeAbandoned(abandoned);
  const { leftovers, kept } = await removeStraySandboxes(invocation, folders, { force, dryRun });
  const cacheBytes = await trimCache(cacheFolder(), keepCache ? CACHE_LIMIT : 0, dryRun);
  const cleaned: CleanResult = { leftovers: [...abandoned, ...leftovers], runs: [], kept: [...kept], cacheBytes };

  const removeUnless = async (id: string, whyKeep: () => Promise<string | undefined>): Promise<void> => {
    const path = join(checkout.path, REPORTS, id);
    const reason = (await hasOwner({ path })) ? "it is in use." : force ? undefined : await whyKeep();
    if (reason) cleaned.kept.push({ run: id, reason });
    else cleaned.runs.push(id);
    if (reason || dryRun) return;
    await deleteRefsUnder(checkout, `refs/mapmend/${id}/`);
    await removeFolder(path);
  };

  const seen = new Map<string, number>();
  for (const { run } of folders) {
    const rank = (seen.get(run.kind) ?? 0) + 1;
    seen.set(run.kind, rank);
    if (rank > keep && !kept.some((one) => one.run === run.id))
      await removeUnless(run.id, () => reasonToKeep(run, invocation));
  }
  for (const [index, id] of ids.entries())
    if (!opened[index] && (await isDamaged(checkout.path, id)))
      await removeUnless(id, () => reasonToKeepDamaged(id, invocation));
  return cleaned;
}

async function reasonToKeepDamaged(id: string, { checkout }: Invocation): Promise<string | undefined> {
  const ref = await tryGit(checkout, ["for-each-ref", "--count=1", `refs/mapmend/${id}/[!_]*`]);
  return ref ? `it is damaged, but has commits under refs/mapmend/${id}/. --force removes it.` : undefined;
}

async function reasonToKeep(
  { kind, tasks, errands, integration }: Run,
  { checkout }: Invocation,
): Promise<string | undefined> {
  if (kind !== "map") return undefined;
  // Integrated commits are safe only if a branch or a pull request still has them: the branch may have been deleted.
  const tip = integration?.commits.at(-1)?.sha;
  const containingRefs =
    tip && (await resolveCommit(checkout, tip))
      ? await tryGit(checkout, ["for-each-ref", "--count=1", "--contains", tip, "refs/heads", "refs/remotes"])
      : "";
  const safe =
    containingRefs || integration?.pullRequest ? (integration?.commits ?? []).flatMap((commit) => commit.tasks) : [];
  const atRisk = [
    ...tasks.filter(({ id, commits, attempt }) => (commits.length > 0 || attempt) && !safe.includes(id)),
    ...errands.filter(({ tip, role }) => tip && role === "custom"),
  ];
  return atRisk.length === 0
    ? undefined
    : `${count(atRisk.length, "task has", "tasks have")} commits that are not integrated. --force removes it.`;
}
