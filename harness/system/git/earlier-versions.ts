import { git, type Repository, tryGit } from "./git.ts";
import { readObject } from "./objects.ts";
import { isPartialClone } from "./partial-clone.ts";

const MOST_COMMITS = 1000;
const MOST_VERSIONS = 40;

/** What a file has held up to `revision`, newest first. Of many versions, the newest and a spread of the rest. */
export async function earlierVersions(repository: Repository, revision: string, path: string): Promise<Buffer[]> {
  // A partial clone would download each version.
  if (path.includes("\n") || (await isPartialClone(repository))) return [];
  // This fails in a repository that has no commit yet.
  const commits = await tryGit(repository, [
    "rev-list",
    "--first-parent",
    `--max-count=${MOST_COMMITS}`,
    revision,
    "--",
  ]);
  if (!commits) return [];
  const input = commits
    .split("\n")
    .map((commit) => `${commit}:${path}\n`)
    .join("");
  const found = await git(repository, ["cat-file", "--batch-check=%(objecttype) %(objectname)"], { input });
  const ids = [...new Set(found.match(/(?<=^blob )[\da-f]+$/gm))];
  const stride = Math.ceil(ids.length / MOST_VERSIONS);
  const picked = ids.filter((_, index) => index < 5 || index % stride === 0);
  return Promise.all(picked.map(async (id) => (await readObject(repository, id)).body));
}
