import { CONFIG_FILE, type Config } from "../config/schema.ts";
import { messageOf, UserError } from "../errors/user-error.ts";
import { resolveCommit } from "../git/checkout.ts";
import type { Repository } from "../git/git.ts";
import { pushWithLease, type Remote, remoteNamed, remoteTip } from "../git/remote.ts";
import { setRef } from "../git/transfer.ts";
import { pullRequestText } from "../report/pull-request-text.ts";
import { type Integration, ownRef } from "../runs/run.ts";
import type { RunFolder } from "../runs/run-folder.ts";
import type { Notices } from "../workplace/notices.ts";
import { connectToGitHub } from "./client.ts";
import { findToken, type GitHubRepository, locateOnGitHub } from "./forge.ts";
import { openOrUpdate } from "./pull-request.ts";

/** `github` is missing on another forge. */
export type Destination = { remote: Remote; github?: { repository: GitHubRepository; token: string } };

/** Found before any work is done, so that a missing remote or token is heard of at once. */
export async function findDestination(checkout: Repository, settings: Config["github"]): Promise<Destination> {
  const remote = await remoteNamed(checkout, settings.remote);
  if (!remote)
    throw new UserError(
      `--pr needs a remote named "${settings.remote}". Add one, or set "github.remote" in ${CONFIG_FILE}.`,
    );
  const repository = locateOnGitHub(remote.url, settings, process.env);
  return { remote, github: repository && { repository, token: await findToken(repository, process.env) } };
}

/** Pushes the branch, and opens or updates its pull request. It can be repeated after any failure. */
export async function publish(
  folder: RunFolder,
  checkout: Repository,
  destination: Destination,
  base: string | undefined,
  notices: Notices,
): Promise<void> {
  const { run } = folder;
  const { integration } = run;
  if (!integration || (integration.commits.length === 0 && !integration.pullRequest))
    return notices.info("There is nothing to propose, so nothing was pushed.");
  const { remote, github } = destination;
  try {
    notices.phase(`Pushing ${integration.branch} to ${remote.name}`);
    await push(checkout, remote, run.id, integration);
    if (!github)
      return notices.info(
        `Pushed ${integration.branch}. ${remote.name} is not on GitHub, so open the pull request yourself, with pr.md as its text.`,
      );

    const target = base !== undefined && (await remoteTip(checkout, remote, base)) ? base : undefined;
    const proposal = { head: integration.branch, base: target, ...pullRequestText(run) };
    const pullRequest = await openOrUpdate(
      connectToGitHub(github.repository, github.token, notices),
      github.repository,
      proposal,
    );
    folder.record({ type: "integrated", integration: { ...integration, pullRequest } });
  } catch (cause) {
    if (cause instanceof UserError) throw cause;
    const status = (cause as { status?: number }).status;
    const what = status
      ? `GitHub answered ${status}: ${messageOf(cause)}`
      : messageOf(cause).replace(/(?<=:\/\/)[^@/\s]+@/g, "");
    throw new UserError(`${what}\nThe branch and pr.md are kept. Run the same command again when that is mended.`, {
      cause,
      exitCode: 1,
    });
  }
}

async function push(
  checkout: Repository,
  remote: Remote,
  run: string,
  { branch, commits, onto }: Integration,
): Promise<void> {
  const tip = commits.at(-1)?.sha ?? onto;
  const pushed = ownRef(run, "pushed");
  const [there, ours] = await Promise.all([remoteTip(checkout, remote, branch), resolveCommit(checkout, pushed)]);
  if (there !== undefined && there !== tip && there !== ours) {
    throw new UserError(`${branch} on ${remote.name} has commits that mapmend did not push, so it is left as it is.`, {
      exitCode: 1,
    });
  }
  if (there !== tip) await pushWithLease(checkout, remote, tip, branch, there);
  await setRef(checkout, pushed, tip);
}
