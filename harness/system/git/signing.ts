import type { NewCommit } from "./commits.ts";
import { MAPMEND_AUTHOR } from "./commits.ts";
import type { Repository } from "./git.ts";
import { git, tryGit } from "./git.ts";
import { objectFolder, readObject } from "./objects.ts";

/** Whether the user's git signs the commits that they make in this repository. */
export async function signsCommits(checkout: Repository): Promise<boolean> {
  return (await tryGit(checkout, ["config", "--type=bool", "commit.gpgSign"])) === "true";
}

/** Writes a commit into `scratch`, signed with the checkout's settings. Throws GitError if git cannot sign. */
export async function makeSignedCommit(
  checkout: Repository,
  scratch: Repository,
  { tree, parent, merged, message, author = MAPMEND_AUTHOR }: NewCommit,
): Promise<string> {
  const date = `${author.time ?? Math.floor(Date.now() / 1000)} +0000`;
  const identity = ["AUTHOR", "COMMITTER"].flatMap((role) => [
    [`GIT_${role}_NAME`, author.name],
    [`GIT_${role}_EMAIL`, author.email],
    [`GIT_${role}_DATE`, date],
  ]);
  const env = { ...Object.fromEntries(identity), GIT_OBJECT_DIRECTORY: await objectFolder(scratch) };
  const parents = [parent, ...(merged ? [merged] : [])].flatMap((commit) => ["-p", commit]);
  return git(checkout, ["commit-tree", "--gpg-sign", ...parents, tree], { input: `${message}\n`, env });
}

export async function isSigned(repository: Repository, commit: string): Promise<boolean> {
  const [head = ""] = (await readObject(repository, commit)).body.toString().split("\n\n", 1);
  return /^gpgsig/m.test(head);
}
