import { CONFIG_FILE } from "../../project/config/schema.ts";
import type { Invocation } from "../../runs/context/invocation.ts";
import { pullRequestText } from "../../runs/report/pull-request/text.ts";
import type { RunFolder } from "../../runs/store/run-folder.ts";
import { type Integration, runRef } from "../../runs/store/schema.ts";
import { UserError } from "../../system/errors.ts";
import { resolveCommit } from "../../system/git/checkout.ts";
import type { Repository } from "../../system/git/git.ts";
import { pushWithLease, type Remote, remoteTip } from "../../system/git/remote.ts";
import { setRef } from "../../system/git/transfer.ts";
import { checkBase } from "./check-base.ts";
import { ownPulls, runOfPull } from "./own-pulls.ts";
import { openOrUpdate } from "./pull-request.ts";
import type { Destination } from "./target.ts";

/** Where to publish. `base` is the branch to target. `another` allows a second open pull request of mapmend's. */
export type PublishTarget = Destination & {
  base: string | undefined;
  another?: boolean;
  /** The user named the commit to build on. */
  isBaseChosen?: boolean;
};

/** Pushes the branch, and opens or updates its pull request. It can be repeated after any failure. */
export async function publish(folder: RunFolder, target: PublishTarget, invocation: Invocation): Promise<void> {
  const { remote, github, another } = target;
  const { checkout, logger, notifier } = invocation;
  const { run } = folder;
  const { integration } = run;
  if (!integration || (integration.commits.length === 0 && !integration.pullRequest))
    return logger.info("There is nothing to propose, so nothing was pushed.");
  const own = github && !another ? await ownPulls(github) : [];
  if (own[0] && !own.some((pull) => runOfPull(pull) === run.id)) {
    notifier.send(
      "pull-request",
      `The run ${run.id} opened no pull request, because ${own[0].html_url} is still open.`,
    );
    return logger.info(
      `${own[0].html_url} is still open, so nothing was pushed. The next \`mapmend map\` keeps this work. To open a second pull request, add --another.`,
    );
  }

  if (integration.unsignedBecause)
    throw new UserError(
      `Your git signs commits and could not sign these, so nothing was pushed. Mend that, or set "commits.sign" to false in ${CONFIG_FILE}.`,
      { exitCode: 1 },
    );
  const base = await checkBase(run, integration.onto, { ...target, remote: target.upstream }, invocation);

  logger.phase(`Pushing ${integration.branch} to ${remote.name}`);
  await push(checkout, remote, run.id, integration);
  if (!github)
    return logger.info(
      `Pushed ${integration.branch}. ${remote.name} is not on GitHub, so open the pull request yourself, with pr.md as its text.`,
    );

  const proposal = { head: integration.branch, base, ...pullRequestText(run) };
  const pullRequest = await openOrUpdate(github, proposal);
  folder.record({ type: "integrated", integration: { ...integration, pullRequest } });
  notifier.send("pull-request", `${proposal.title.replace(/^\S+: /, "Please review ")}. ${pullRequest.url}`);
}

async function push(
  checkout: Repository,
  remote: Remote,
  run: string,
  { branch, commits, onto }: Integration,
): Promise<void> {
  const tip = commits.at(-1)?.sha ?? onto;
  const pushed = runRef(run, "pushed");
  const [there, ours] = await Promise.all([remoteTip(checkout, remote, branch), resolveCommit(checkout, pushed)]);
  if (there !== undefined && there !== tip && there !== ours) {
    throw new UserError(
      `${branch} on ${remote.name} has commits that this run did not push, so it is left as it is. To push this run's work instead, rename or delete that branch there.`,
      {
        exitCode: 1,
      },
    );
  }
  if (there !== tip) await pushWithLease(checkout, remote, tip, branch, there);
  await setRef(checkout, pushed, tip);
}
