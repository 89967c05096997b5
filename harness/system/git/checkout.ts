import { UserError } from "../errors.ts";
import { firstLine } from "../text/wording.ts";
import { MAPMEND_AUTHOR } from "./commits.ts";
import { GitError, git, gitList, type Repository, tryGit } from "./git.ts";

/** Finds the user's repository that holds `folder`. mapmend uses git to add only objects and refs to it. */
export async function findCheckout(folder: string): Promise<Repository> {
  try {
    return { path: await git({ path: folder }, ["rev-parse", "--show-toplevel"]) };
  } catch (cause) {
    if (!(cause instanceof GitError)) throw cause;
    if (!cause.stderr.includes("not a git repository"))
      throw new UserError(`git cannot open ${folder}: ${cause.stderr}\nTry again once \`git status\` works there.`);
    throw new UserError(`${folder} is not in a git repository. Go to your project, or run \`git init\` and commit it.`);
  }
}

export function resolveCommit(repository: Repository, revision: string): Promise<string | undefined> {
  return tryGit(repository, ["rev-parse", "--verify", "--quiet", "--end-of-options", `${revision}^{commit}`]);
}

export async function headOf(checkout: Repository): Promise<string> {
  const head = await resolveCommit(checkout, "HEAD");
  if (head) return head;
  throw new UserError("This repository has no commits, and mapmend starts from HEAD. Commit your project first.");
}

export async function uncommittedPaths(checkout: Repository): Promise<string[]> {
  const entries = await gitList(checkout, ["status", "--porcelain", "-z", "--no-renames", "--untracked-files=normal"]);
  return entries.map((entry) => entry.slice(3));
}

export async function isCheckedOut(checkout: Repository, branch: string): Promise<boolean> {
  const worktrees = await git(checkout, ["worktree", "list", "--porcelain"]);
  return worktrees.split("\n").includes(`branch refs/heads/${branch}`);
}

export async function userIdentity(checkout: Repository): Promise<{ name: string; email: string } | undefined> {
  const [name, email] = await Promise.all(["user.name", "user.email"].map((key) => tryGit(checkout, ["config", key])));
  return name && email ? { name: firstLine(name), email: firstLine(email) } : undefined;
}

/** Commits `paths` as an agent would. Call it only on an agent's copy, never on the user's checkout. */
export async function commitFiles(copy: Repository, paths: string[], message: string): Promise<void> {
  await git(copy, ["--literal-pathspecs", "commit", "--no-gpg-sign", "--quiet", "--message", message, "--", ...paths]);
}

export async function commitNewRepository(path: string, message: string): Promise<void> {
  await git({ path }, ["init", "--quiet", "--initial-branch=main"]);
  const { name, email } = (await userIdentity({ path })) ?? MAPMEND_AUTHOR;
  await git({ path }, ["add", "--all", "--force"]);
  await git({ path }, [
    "-c",
    `user.name=${name}`,
    "-c",
    `user.email=${email}`,
    "commit",
    "--no-gpg-sign",
    "--quiet",
    "--message",
    message,
  ]);
}

export async function currentBranch(checkout: Repository): Promise<string | undefined> {
  return (await git(checkout, ["branch", "--show-current"])) || undefined;
}
