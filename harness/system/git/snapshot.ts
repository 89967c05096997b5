import { makeCommit } from "./commits.ts";
import { git, gitList, type Repository } from "./git.ts";
import { UNTRACKED_EXCLUDES } from "./tree.ts";

/** Commits the user's files as they are on disk. The new objects go to `scratch`, so the checkout gains nothing. */
export async function snapshotWorkingTree(checkout: Repository, scratch: Repository, head: string): Promise<string> {
  const env = { GIT_OBJECT_DIRECTORY: `${scratch.path}/objects`, GIT_INDEX_FILE: `${scratch.path}/snapshot-index` };
  const indexed = { ...checkout, env };
  const excludes = UNTRACKED_EXCLUDES.map((name) => `--exclude=${name}`);
  const [changed, added] = await Promise.all([
    gitList(checkout, ["diff-index", "--name-only", "-z", "--ignore-submodules", head, "--"]),
    gitList(checkout, ["ls-files", "-z", "--others", "--exclude-standard", ...excludes]),
  ]);
  const input = [...changed, ...added.filter((path) => !path.endsWith("/"))].map((path) => `${path}\0`).join("");
  if (input === "") return head;
  await git(indexed, ["read-tree", head]);
  await git(indexed, ["update-index", "--add", "--remove", "--replace", "-z", "--stdin"], { input });
  // A partial clone lacks the files outside its sparse checkout.
  return makeCommit(scratch, {
    tree: await git(indexed, ["write-tree", "--missing-ok"]),
    parent: head,
    message: "Uncommitted changes",
  });
}
