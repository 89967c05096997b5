import { UserError } from "../errors/user-error.ts";
import { isCheckedOut, resolveCommit, userIdentity } from "../git/checkout.ts";
import { type Author, changesBetween, commitsBetween, MAPMEND_AUTHOR, makeCommit, treeOf } from "../git/commits.ts";
import type { Repository } from "../git/git.ts";
import { applyChange } from "../git/merge.ts";
import { copyCommits, setRef } from "../git/transfer.ts";
import { isAccepted } from "../proof/outcome.ts";
import type { Commit } from "../proof/split-commits.ts";
import { writeReport } from "../report/write-report.ts";
import type { Integration, Run, Task } from "../runs/run.ts";
import type { RunFolder } from "../runs/run-folder.ts";
import { firstLine } from "../text/wording.ts";

type Context = { scratch: Repository; run: Run; author: Author };

/** Builds the run's branch: the non-implementation changes as one commit, then each implementation fix as its own. */
export async function integrate(
  folder: RunFolder,
  checkout: Repository,
  scratch: Repository,
  drop: string[],
): Promise<void> {
  const { run } = folder;
  const branch = `mapmend/${run.id}`;
  const existing = await resolveCommit(checkout, `refs/heads/${branch}`);
  if (existing && existing !== (run.integration?.commits.at(-1)?.sha ?? run.base)) {
    throw new UserError(`${branch} has commits that mapmend did not make. Rename the branch, and integrate again.`, {
      exitCode: 1,
    });
  }
  if (await isCheckedOut(checkout, branch))
    throw new UserError(`${branch} is checked out. Switch away from it, and integrate again.`, { exitCode: 1 });
  const unknown = drop.find((id) => !run.tasks.some((task) => task.id === id));
  if (unknown) throw new UserError(`The run ${run.id} has no task "${unknown}". The report shows each task's id.`);

  const accepted = run.tasks.filter((task) => isAccepted(task.outcome));
  await copyCommits(
    checkout,
    scratch,
    [run.start, ...accepted.flatMap((task) => task.commits.map(({ sha }) => sha))],
    run.base,
  );
  const author = { ...((await userIdentity(checkout)) ?? MAPMEND_AUTHOR), date: `${run.startedAt.slice(0, 19)}Z` };
  const leftOut = accepted
    .filter(({ id }) => drop.includes(id))
    .map(({ id }) => ({ task: id, reason: "It was dropped." }));
  const ranked = accepted
    .filter(({ id }) => !drop.includes(id))
    .sort((a, b) => (b.claim?.importance ?? 0) - (a.claim?.importance ?? 0));

  const context = { scratch, run, author };
  const fitting: Task[] = [];
  let tip = run.start;
  for (const task of ranked) {
    const { tree, conflicts } = await applyChange(scratch, tip, run.start, task.commits.at(-1)?.sha ?? run.start);
    if (conflicts.length > 0)
      leftOut.push({ task: task.id, reason: `It conflicts with other work in ${conflicts.join(", ")}.` });
    else {
      fitting.push(task);
      tip = await makeCommit(scratch, { tree, parent: tip, message: task.id });
    }
  }

  const commits = await layOut(fitting, context);
  const last = commits.at(-1)?.sha ?? run.base;
  await copyCommits(scratch, checkout, [last], run.base);
  await setRef(checkout, `refs/heads/${branch}`, last);
  folder.record({ type: "integrated", integration: { branch, commits, leftOut } });
  await folder.save();
  await writeReport(folder);
}

async function layOut(tasks: Task[], { scratch, run, author }: Context): Promise<Integration["commits"]> {
  const ofKind = (task: Task, kind: Commit["kind"]): Commit[] => task.commits.filter((commit) => commit.kind === kind);
  const applyAll = async (onto: string, commits: Commit[]): Promise<string> => {
    let tip = onto;
    for (const { sha } of commits) {
      tip = await makeCommit(scratch, {
        tree: (await applyChange(scratch, tip, `${sha}^`, sha)).tree,
        parent: tip,
        message: sha,
      });
    }
    return tip;
  };

  const laid: Integration["commits"] = [];
  let parent = run.base;
  const add = async (state: string, message: string, kind: Commit["kind"], ids: string[]): Promise<void> => {
    if ((await changesBetween(scratch, parent, state)).length === 0) return void laid.at(-1)?.tasks.push(...ids);
    parent = await makeCommit(scratch, { tree: await treeOf(scratch, state), parent, message, author });
    const rank = kind === "implementation" ? laid.filter((commit) => commit.kind === kind).length + 1 : null;
    laid.push({ sha: parent, subject: firstLine(message), kind, rank, tasks: ids });
  };

  const editors = tasks.filter((task) => ofKind(task, "non-implementation").length > 0);
  const edited = await applyAll(
    run.start,
    editors.flatMap((task) => ofKind(task, "non-implementation")),
  );
  await add(
    edited,
    "Update the tutorial's tests and docs",
    "non-implementation",
    editors.map(({ id }) => id),
  );
  for (const task of tasks) {
    const [first, ...rest] = ofKind(task, "implementation");
    if (!first) continue;
    const message = (await commitsBetween(scratch, `${first.sha}^`, first.sha))[0]?.message ?? first.subject;
    await add(await applyAll(parent, [first, ...rest]), message, "implementation", [task.id]);
  }
  return laid;
}
