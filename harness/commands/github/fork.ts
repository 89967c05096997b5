import type { Repository } from "../../system/git/git.ts";
import { gitList } from "../../system/git/git.ts";
import type { Remote } from "../../system/git/remote.ts";
import { remoteNamed } from "../../system/git/remote.ts";
import type { GitHub } from "./client.ts";
import type { GitHubRepository } from "./forge.ts";
import { partsOf } from "./forge.ts";
import { realUrlOf } from "./real-url.ts";

/** A fork that takes the branch, and a remote for the repository that it is proposed to. */
export type ForkRemotes = { fork: Remote; owner: string; id: number; upstream: Remote };

/**
 * Finds the user's fork among the remotes: `remote` itself, where the config names another repository, or else any that
 * the user can push to while they cannot push to the repository.
 */
export async function findFork(
  api: GitHub,
  { host, owner, repo }: GitHubRepository,
  remote: Remote,
  checkout: Repository,
): Promise<ForkRemotes | undefined> {
  const target = `${owner}/${repo}`;
  const located: { remote: Remote; path: string }[] = [];
  for (const key of await gitList(checkout, ["config", "-z", "--name-only", "--get-regexp", "^remote\\..*\\.url$"])) {
    const one = await remoteNamed(checkout, key.slice("remote.".length, -".url".length));
    const parts = one && partsOf(await realUrlOf(one, checkout));
    if (one && parts?.host === host) located.push({ remote: one, path: parts.path });
  }
  const isTarget = ({ path }: { path: string }): boolean => path.toLowerCase() === target.toLowerCase();
  const others = located.filter((one) => !isTarget(one));
  if (others.length === 0) return undefined;

  const read = async (path: string) => {
    const [owner = "", repo = ""] = path.split("/");
    const answer = await api
      .request("GET /repos/{owner}/{repo}", { owner, repo })
      .catch((error: { status?: number }) =>
        [403, 404, 410].includes(error.status ?? 0) ? undefined : Promise.reject(error),
      );
    return answer?.data;
  };
  const named = others.find((one) => one.remote.name === remote.name);
  const base = await read(target);
  if (!base || (!named && base.permissions?.push !== false)) return undefined;
  for (const one of named ? [named] : others) {
    const found = await read(one.path);
    if (!found || ![found.parent?.id, found.source?.id].includes(base.id) || !(named || found.permissions?.push))
      continue;
    const url = one.remote.url.replace(one.path, target);
    const upstream = located.find(isTarget)?.remote ?? { name: target, url, pushUrl: url };
    return { fork: one.remote, owner: found.owner.login, id: Number(found.id), upstream };
  }
  return undefined;
}
