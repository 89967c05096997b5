import type { Config } from "../../project/config/schema.ts";
import { CONFIG_FILE } from "../../project/config/schema.ts";
import type { Invocation } from "../../runs/context/invocation.ts";
import { messageOf, UserError } from "../../system/errors.ts";
import { describeNetworkFault } from "../../system/fetch.ts";
import { type Remote, remoteNamed } from "../../system/git/remote.ts";
import type { GitHub } from "./client.ts";
import { findToken, locateOnGitHub } from "./forge.ts";
import { findFork } from "./fork.ts";
import { realUrlOf } from "./real-url.ts";

/** A repository on GitHub with a client for it: what the commands use to reach issues and pull requests. */
export type GitHubTarget = {
  api: GitHub;
  repository: { owner: string; repo: string };
  fork?: { owner: string; id: number };
};

/** The `remote` that takes the branch, and the `upstream` that has its base. They differ for a fork. */
export type Destination = { remote: Remote; upstream: Remote; github?: GitHubTarget };

type ApiError = {
  status?: number;
  request?: { url: string };
  response?: { headers: Record<string, string | undefined> };
};

const PUSH_REFUSED = /Permission to \S+ denied|Write access to repository not granted/;
const FORK_ADVICE =
  "If you cannot push there, add your fork as a remote (`gh repo fork --remote --remote-name fork`), and mapmend uses that.";

type GitHubContext = Pick<Invocation, "checkout" | "logger"> & { file: Pick<Config, "github"> };

/**
 * Finds the remote and the token. Call it before any work, so that a missing one is reported at once. `neededBy` is the
 * command or flag to name in that error.
 */
export async function findDestination(
  { checkout, file, logger }: GitHubContext,
  neededBy: string,
): Promise<Destination> {
  const remote = await remoteNamed(checkout, file.github.remote);
  if (!remote)
    throw new UserError(
      `${neededBy} needs a remote named "${file.github.remote}". Add one, or set "github.remote" in ${CONFIG_FILE}.`,
    );
  const location = locateOnGitHub(await realUrlOf(remote, checkout), file.github, process.env);
  if (!location) return { remote, upstream: remote };
  // Loaded late: it is large, and no sandbox has it.
  const { connectToGitHub } = await import("./client.ts");
  const api = connectToGitHub(location, await findToken(location, process.env), logger);
  const github = { api, repository: { owner: location.owner, repo: location.repo } };
  const found = await findFork(api, location, remote, checkout).catch(explainFailure("Nothing was changed."));
  if (!found) return { remote, upstream: remote, github };
  const { fork, upstream, owner, id } = found;
  return { remote: fork, upstream, github: { ...github, fork: { owner, id } } };
}

export async function requireGitHub(invocation: GitHubContext, neededBy: string): Promise<Required<Destination>> {
  const { remote, upstream, github } = await findDestination(invocation, neededBy);
  if (github) return { remote, upstream, github };
  throw new UserError(
    `${neededBy} works only with GitHub, and ${remote.name} is not on GitHub. For GitHub Enterprise, set "github.apiUrl" in ${CONFIG_FILE}.`,
  );
}

/** For `catch`: gives undefined where GitHub answers "not found" or "gone", and throws any other error. */
export function unlessNotFound(error: unknown): undefined {
  if ([404, 410].includes((error as { status?: number }).status ?? 0)) return undefined;
  throw error;
}

/** Describes a failure of GitHub's API or of a push, leaving out any credentials in a URL. */
export function describeFailure(cause: unknown): string {
  const { status, response, request } = cause as ApiError;
  const message = messageOf(cause).replace(/(?<=:\/\/)[^@/\s]+@/g, "");
  if (!status) return PUSH_REFUSED.test(message) ? `${message}\n${FORK_ADVICE}` : message;
  // Octokit gives the status 500 to a request that got no answer at all.
  if (!response)
    return `GitHub could not be reached (${describeNetworkFault(cause)}). Check the network, HTTPS_PROXY and NO_PROXY.`;
  const answer = `GitHub answered ${status}: ${message}`;
  if (status !== 403 || /rate limit/i.test(message)) return answer;
  if (/\/check-(runs|suites)/.test(request?.url ?? "") && !/by integration/.test(message))
    return `${answer}\nA fine-grained token cannot read checks. Use a classic token with the scope "repo", or a GitHub App's.`;
  const needed = response.headers["x-accepted-github-permissions"];
  return `${answer}\nThe token lacks a permission${needed ? `: ${needed}` : ""}. See "Tokens" in mapmend's docs/guides/pull-requests.md.`;
}

/** For `catch`: throws a UserError that gives the cause, and then `advice`. */
export function explainFailure(advice: string): (cause: unknown) => never {
  return (cause) => {
    throw cause instanceof UserError
      ? cause
      : new UserError(`${describeFailure(cause)}\n${advice}`, { cause, exitCode: 1 });
  };
}
