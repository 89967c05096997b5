import { addUsage, NO_USAGE } from "../../agents/events.ts";
import type { Invocation } from "../../runs/context/invocation.ts";
import { hasOwner } from "../../runs/control/ownership.ts";
import { type FixStatus, fixStatusFinder } from "../../runs/store/fix-status.ts";
import type { Finding } from "../../runs/store/review-schema.ts";
import { RunFolder, runsOf } from "../../runs/store/run-folder.ts";
import type { Run } from "../../runs/store/schema.ts";
import type { TestId } from "../../suite/runner/result.ts";
import { headOf } from "../../system/git/checkout.ts";
import { defaultBranchOf, fetchBranch, remoteNamed } from "../../system/git/remote.ts";
import { plain, quoted } from "../../system/text/github-escaping.ts";
import { count } from "../../system/text/wording.ts";
import { fileIssues, type IssueDraft } from "../github/file-issues.ts";
import {
  describeFailure,
  explainFailure,
  findDestination,
  type GitHubTarget,
  requireGitHub,
} from "../github/target.ts";
import { isSameTest, runWitnesses, type WitnessResult, witnessesInHistory } from "./witnesses.ts";

type Fix = { run: string; subject: string; fate: FixStatus; witnesses: TestId[] };

/** What `mapmend audit` reports. */
export type Audit = {
  branch: string;
  commit: string;
  witnesses: WitnessResult[];
  fixes: Fix[];
  findings: (Finding & { run: string; task: string })[];
  /** The cost of all the runs whose folders remain. The dollars are null if no agent reports any. */
  cost: { usd: number | null; tokens: number; usdPerKeptFix: number | null; tokensPerKeptFix: number | null };
  filed: string[];
};

/** `mapmend audit`: runs each merged fix's witnesses on the default branch, and sums up what became of past work. */
export function audit(invocation: Invocation, options: { fileIssues?: boolean }): Promise<Audit> {
  return invocation.notifier.reportFailureOf("audit", () => auditRuns(invocation, options));
}

async function auditRuns(invocation: Invocation, options: { fileIssues?: boolean }): Promise<Audit> {
  const { checkout, file, logger, notifier } = invocation;
  const github = options.fileIssues ? (await requireGitHub(invocation, "--file-issues")).github : undefined;
  const { branch, commit } = await defaultTip(invocation).catch(
    explainFailure("audit could not fetch the default branch."),
  );
  const fixesIn = await fixStatusFinder(checkout, commit);

  // An unmerged fix reappears in each run. It is listed once, with the newest status that is not "open", if any.
  const fixes = new Map<string, Fix>();
  const findings: Audit["findings"] = [];
  let usage = NO_USAGE;
  for await (const stored of runsOf(checkout.path, "map")) {
    if (stored.scope !== file.scope) continue;
    const isOpen = (await fixesIn(stored)).some(({ fate }) => fate === "open");
    const run = isOpen ? await withPullState(stored, invocation, github) : stored;
    for (const { subject, tasks, fate, commit: made } of await fixesIn(run)) {
      const key = `${tasks[0]} ${subject}`;
      if ((fixes.get(key)?.fate ?? "open") === "open")
        fixes.set(key, { run: run.id, subject, fate, witnesses: made?.witnesses ?? [] });
    }
    for (const { id, review, source } of run.tasks)
      findings.push(...(source ? [] : (review?.findings ?? [])).map((one) => ({ ...one, run: run.id, task: id })));
    usage = addUsage(usage, run.usage);
  }
  for await (const run of runsOf(checkout.path, "tend")) usage = addUsage(usage, run.usage);

  const kept = [...fixes.values()].filter(({ fate }) => fate === "kept");
  const known = [...fixes.values()].flatMap(({ fate, witnesses: tests }) => (fate === "open" ? [] : tests));
  const older = (await witnessesInHistory(invocation, commit)).filter(
    (one) => !known.some((test) => isSameTest(test, one)),
  );
  const recent = kept.flatMap(({ subject, witnesses: tests }) => tests.map((test) => ({ ...test, fix: subject })));
  // Old tests are often removed for good reason, so a missing witness is reported only for a fix of a stored run.
  const witnesses = (await runWitnesses([...recent, ...older], commit, invocation)).filter(
    ({ status }, index) => status !== "gone" || index < recent.length,
  );
  const failures = witnesses.filter(({ status }) => status === "fail");
  if (failures.length > 0)
    notifier.send(
      "failure",
      `On ${branch}, ${count(failures.length, "witness of a merged fix fails", "witnesses of merged fixes fail")}: ${failures.map(({ name }) => name).join("; ")}`,
    );
  const filed = github
    ? await fileIssues(
        github,
        failures.map((one) => issueDraftOf(one, branch)),
        logger,
      ).catch(explainFailure("Run audit again when that is mended."))
    : [];

  const tokens = usage.inputTokens + usage.outputTokens;
  const each = (total: number | null): number | null =>
    total === null || kept.length === 0 ? null : total / kept.length;
  const cost = { usd: usage.costUsd, tokens, usdPerKeptFix: each(usage.costUsd), tokensPerKeptFix: each(tokens) };
  return { branch, commit, witnesses, fixes: [...fixes.values()], findings, cost, filed };
}

/** The default branch's tip, freshly fetched from the remote. With no remote, it is HEAD. */
async function defaultTip({ checkout, file }: Invocation): Promise<{ branch: string; commit: string }> {
  const remote = await remoteNamed(checkout, file.github.remote);
  const branch = remote && (file.github.base ?? (await defaultBranchOf(checkout, remote)));
  if (!remote || !branch) return { branch: "HEAD", commit: await headOf(checkout) };
  return { branch, commit: await fetchBranch(checkout, remote, branch, "refs/mapmend/_audited") };
}

/**
 * Asks GitHub whether the run's pull request was merged or closed, and records that in the run, so that `map` does not
 * propose declined work again.
 */
async function withPullState(run: Run, invocation: Invocation, known: GitHubTarget | undefined): Promise<Run> {
  const number = run.integration?.pullRequest?.number;
  if (!run.integration || number === undefined) return run;
  try {
    const github = known ?? (await findDestination(invocation, "audit")).github;
    const pull = await github?.api.request("GET /repos/{owner}/{repo}/pulls/{pull_number}", {
      ...github.repository,
      pull_number: number,
    });
    const folder = await RunFolder.open(invocation.checkout.path, run.id);
    if (pull?.data.state !== "closed" || (await hasOwner(folder))) return run;
    const ending = pull.data.merged ? { mergedAs: pull.data.merge_commit_sha ?? undefined } : { isClosed: true };
    folder.record({ type: "integrated", integration: { ...run.integration, ...ending } });
    await folder.save();
    return folder.run;
  } catch (error) {
    invocation.logger.warn(`mapmend could not find out whether #${number} is still open. ${describeFailure(error)}`);
    return run;
  }
}

function issueDraftOf({ file, name, fix, error = "" }: WitnessResult, branch: string): IssueDraft {
  return {
    identity: `audit ${file} ${name}`,
    title: `A merged fix no longer holds: ${fix}`,
    body: `Its witness, **${plain(name)}** in ${plain(file)}, fails on ${plain(branch)}.\n\n${quoted(error)}`,
  };
}
