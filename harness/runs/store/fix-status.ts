import type { Config } from "../../project/config/schema.ts";
import { workKey } from "../../proof/work-key.ts";
import { changesBetween } from "../../system/git/changes.ts";
import type { Repository } from "../../system/git/git.ts";
import { contentFinder, isAncestor, isReverted, mapmendHistory } from "../../system/git/history.ts";
import { findObject } from "../../system/git/objects.ts";
import type { BranchCommit, DeclinedWork, Integration, Run } from "./schema.ts";

/** What the user did with a fix. `open` means that it is not merged yet, but still may be. */
export type FixStatus = "kept" | "dropped" | "reverted" | "open";

/** One of a run's fixes and its status. `commit` is set only if the fix reached the integrated branch. */
export type FixRecord = { subject: string; tasks: string[]; fate: FixStatus; commit?: BranchCommit };

/** Finds the status of each fix in a run. */
export type FixStatusFinder = (run: Run) => Promise<FixRecord[]>;

/** Reads what became of each fix from the history of `tip`, however it was merged. */
export async function fixStatusFinder(repository: Repository, tip: string): Promise<FixStatusFinder> {
  const history = await mapmendHistory(repository, tip);
  const isUndone = async ({ sha }: BranchCommit): Promise<boolean> => {
    if (!(await findObject(repository, sha))) return false;
    const [own, since] = await Promise.all([sha, tip].map((to) => changesBetween(repository, `${sha}^`, to)));
    return !own?.some(({ path }) => since?.some((other) => other.path === path));
  };

  return async ({ id, tasks, integration }) => {
    const { commits = [], dropped = [], isClosed } = integration ?? {};
    const merged = history.filter(({ message }) =>
      message.split("\n").some((line) => line.trim() === `Mapmend-Run: ${id}`),
    );
    const squashOf = integration && merged.length === 0 ? await squashFinder(repository, integration, tip) : undefined;
    const onBranch = commits
      .filter(({ rank }) => rank !== null)
      .map(async (commit): Promise<FixRecord> => {
        const landed =
          merged.find(({ sha, message }) => sha === commit.sha || message.includes(commit.subject))?.sha ??
          (await squashOf?.(commit));
        const isGone = landed && (isReverted(landed, history) || (await isUndone(commit)));
        const fate = landed ? (isGone ? "reverted" : "kept") : merged.length > 0 || isClosed ? "dropped" : "open";
        return { subject: commit.subject, tasks: commit.tasks, fate, commit };
      });
    const droppedByFlag = tasks
      .filter((task) => dropped.includes(task.id))
      .flatMap(({ id: task, commits: own }): FixRecord[] => {
        const main = own.find(({ kind }) => kind === "implementation") ?? own[0];
        return main ? [{ subject: main.subject, tasks: [task], fate: "dropped" }] : [];
      });
    return [...(await Promise.all(onBranch)), ...droppedByFlag];
  };
}

/**
 * Finds the squash commit that merged a fix. Its message may lack mapmend's trailer, so this uses the commit that
 * GitHub reported, or else searches by file content.
 */
async function squashFinder(
  repository: Repository,
  { onto, commits, mergedAs }: Integration,
  tip: string,
): Promise<((fix: BranchCommit) => Promise<string | undefined>) | undefined> {
  if (mergedAs !== undefined && (await isAncestor(repository, mergedAs, tip))) return async () => mergedAs;
  const last = commits.at(-1)?.sha;
  if (onto === tip || !last || !(await findObject(repository, last))) return undefined;
  const [commitWith, whole] = await Promise.all([
    contentFinder(repository, onto, tip),
    changesBetween(repository, onto, last),
  ]);
  return async ({ sha }) => {
    const own = await changesBetween(repository, `${sha}^`, sha);
    const final = whole.filter(({ path }) => own.some((change) => change.path === path));
    return [...final, ...own].map(({ path, blob }) => commitWith(path, blob)).find(Boolean);
  };
}

/** Lists the work of a run that the user dropped or reverted. */
export async function declinedIn(
  run: Run,
  fixes: FixRecord[],
  repository: Repository,
  config: Config,
): Promise<DeclinedWork[]> {
  const declined: DeclinedWork[] = [];
  for (const { subject, tasks, fate } of fixes) {
    if (fate !== "dropped" && fate !== "reverted") continue;
    for (const { id, test, commits } of run.tasks.filter((task) => tasks.includes(task.id))) {
      const tip = commits.at(-1)?.sha;
      const changes =
        tip && (await findObject(repository, tip)) ? await changesBetween(repository, run.start, tip) : [];
      declined.push({
        run: run.id,
        task: id,
        test: test.name,
        subject,
        fate,
        paths: changes.slice(0, 5).map(({ path }) => path),
        key: workKey(changes, config),
      });
    }
  }
  return declined;
}
