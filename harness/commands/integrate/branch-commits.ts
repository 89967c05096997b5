import { MARK_LABELS } from "../../proof/mark-labels.ts";
import { combineVerdicts } from "../../proof/verdict.ts";
import { reasonFromEvidence } from "../../runs/report/summary.ts";
import type { BranchCommit, Integration } from "../../runs/store/schema.ts";
import { testKey } from "../../suite/runner/result.ts";
import { makeCommit, treeOf } from "../../system/git/commits.ts";
import { withoutGitHubTriggers } from "../../system/text/github-escaping.ts";
import { count, firstLine, shorten } from "../../system/text/wording.ts";
import type { IntegrationContext } from "./context.ts";
import type { FixDependencies } from "./dependencies.ts";
import type { PlannedCommit } from "./layout.ts";
import type { Ranking } from "./ranking.ts";

const FIRST_SUBJECT = "Update the tutorial's tests and docs";
const MOST_LISTED = 30;

/** All that the branch's commits and their messages are made from. */
export type BranchPlan = {
  planned: PlannedCommit[];
  needs: FixDependencies;
  ranking: Ranking;
  knownFailures: Integration["knownFailures"];
};

/** Makes the branch's commits, skipping any planned commit that would change nothing. */
export async function makeBranchCommits(
  { planned, needs, ranking, knownFailures }: BranchPlan,
  context: IntegrationContext,
): Promise<BranchCommit[]> {
  const { scratch, onto, author, mask, run } = context;
  const commits = new Map<string | undefined, BranchCommit>();
  let parent = onto;
  let parentTree = await treeOf(scratch, onto);
  for (const { leader, tree, applied } of planned) {
    if (tree === parentTree) continue;
    const contributions = [...new Set(applied.flatMap(({ contribution }) => contribution ?? []))];
    const main = contributions.find(({ task }) => task.id === leader);
    const witnesses = leader
      ? [...new Map(contributions.flatMap(({ task }) => task.witnesses).map((test) => [testKey(test), test])).values()]
      : [];
    const needed = (needs.get(leader ?? "") ?? []).flatMap((other) => commits.get(other) ?? []);
    const { marks } = combineVerdicts(applied);

    const paragraphs = [
      main ? [main.message] : [FIRST_SUBJECT],
      listed(main ? [] : contributions.filter(({ fixKey }) => !fixKey).map(({ message }) => `- ${firstLine(message)}`)),
      listed(main ? [] : knownFailures.map(({ name, file }) => `Known failure: ${name} (${file})`)),
      listed(
        marks
          .filter(({ kind }) => kind !== "weak")
          .map(({ kind, detail }) => `Review (${MARK_LABELS[kind]}): ${detail}`),
      ),
      [
        ...listed(witnesses.map(({ name, file }) => `Witness: ${name} (${file})`)),
        ...needed.map(({ sha, subject }) => `Needs: ${sha.slice(0, 12)} (${subject})`),
        `Mapmend-Run: ${run.id}`,
      ],
    ];
    const closes = main ? contributions.flatMap(({ task }) => task.issue?.number ?? []) : [];
    const escaped = mask(
      withoutGitHubTriggers(
        paragraphs
          .filter((lines) => lines.length > 0)
          .map((lines) => lines.join("\n"))
          .join("\n\n"),
      ),
    );
    // Agents' text has been escaped, so only these lines can make GitHub close an issue.
    const closing = closes.map((number) => `\n\nCloses #${number}`).join("");
    const message = escaped.replace(/(?=\n\n(?!.*\n\n))/s, closing);
    parent = await makeCommit(scratch, { tree, parent, message, author });
    parentTree = tree;

    const repaired = new Set([...witnesses.map(testKey), ...(ranking.repairs.get(main?.fixKey ?? "") ?? [])]).size;
    const importance = Math.max(0, ...contributions.map(({ task }) => task.claim?.importance ?? 0));
    commits.set(leader, {
      sha: parent,
      subject: firstLine(message),
      kind: main ? "implementation" : "non-implementation",
      rank: main ? [...commits.keys()].filter(Boolean).length + 1 : null,
      tasks: contributions.map(({ task }) => task.id),
      reason: main && shorten(ranking.reasons.get(main.fixKey ?? "") ?? reasonFromEvidence(repaired, importance), 500),
      witnesses,
      closes: closes.length > 0 ? closes : undefined,
      needs: needed.map(({ sha }) => sha),
      marks,
    });
  }
  return [...commits.values()];
}

function listed(lines: string[]): string[] {
  return lines.length <= MOST_LISTED
    ? lines
    : [...lines.slice(0, MOST_LISTED), `and ${count(lines.length - MOST_LISTED, "other")}`];
}
