import type { Config } from "../../project/config/schema.ts";
import { CONFIG_FILE } from "../../project/config/schema.ts";
import type { Invocation } from "../../runs/context/invocation.ts";
import { messageOf, UserError } from "../../system/errors.ts";
import { type Remote, remoteNamed } from "../../system/git/remote.ts";
import type { GitHub } from "./client.ts";
import { findToken, locateOnGitHub } from "./forge.ts";

/** A repository on GitHub with a client for it: what the commands use to reach issues and pull requests. */
export type GitHubTarget = { api: GitHub; repository: { owner: string; repo: string } };

/** The remote to push to. `github` is missing if the remote is not on GitHub. */
export type Destination = { remote: Remote; github?: GitHubTarget };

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
  const location = locateOnGitHub(remote.url, file.github, process.env);
  if (!location) return { remote };
  // Loaded late: it is large, and no sandbox has it.
  const { connectToGitHub } = await import("./client.ts");
  const api = connectToGitHub(location, await findToken(location, process.env), logger);
  return { remote, github: { api, repository: { owner: location.owner, repo: location.repo } } };
}

export async function requireGitHub(invocation: GitHubContext, neededBy: string): Promise<Required<Destination>> {
  const { remote, github } = await findDestination(invocation, neededBy);
  if (github) return { remote, github };
  throw new UserError(
    `${neededBy} works only with GitHub, and ${remote.name} is not there. For GitHub Enterprise, set "github.apiUrl" in ${CONFIG_FILE}.`,
  );
}

/** For `catch`: gives undefined where GitHub answers "not found" or "gone", and throws any other error. */
export function unlessNotFound(error: unknown): undefined {
  if ([404, 410].includes((error as { status?: number }).status ?? 0)) return undefined;
  throw error;
}

/** Describes a failure of GitHub's API or of a push, leaving out any credentials in a URL. */
export function describeFailure(cause: unknown): string {
  const { status } = cause as { status?: number };
  return status
    ? `GitHub answered ${status}: ${messageOf(cause)}`
    : messageOf(cause).replace(/(?<=:\/\/)[^@/\s]+@/g, "");
}

/** For `catch`: throws a UserError that gives the cause, and then `advice`. */
export function explainFailure(advice: string): (cause: unknown) => never {
  return (cause) => {
    throw cause instanceof UserError
      ? cause
      : new UserError(`${describeFailure(cause)}\n${advice}`, { cause, exitCode: 1 });
  };
}
