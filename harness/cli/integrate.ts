import { join } from "node:path";
import { type IntegrateOptions, integrate } from "../commands/integrate/integrate.ts";
import type { Overrides } from "../project/config/overrides.ts";
import { MARK_LABELS } from "../proof/mark-labels.ts";
import { addJobSummary } from "../runs/report/job-summary.ts";
import type { Run } from "../runs/store/schema.ts";
import { describeScore } from "../suite/strength/describe.ts";
import { withoutControls } from "../system/text/controls.ts";
import { count, firstLine } from "../system/text/wording.ts";
import { inRepository } from "./context.ts";
import { displayPath, type JsonFlag, type Output } from "./output.ts";

/** A project's linter often objects to new files, and only `verify` would have shown that. */
const UNVERIFIED = `mapmend has not run your project's own tests or linter on this branch, because the config has no "verify". Run them too.`;

export function run(name: string | undefined, flags: JsonFlag & Overrides & IntegrateOptions): Promise<void> {
  return inRepository(flags, async (invocation, output) => {
    const folder = await integrate(invocation, { ...flags, run: name });
    printIntegration(folder.run, folder.path, !!flags.pr, output);
    output.document(folder.run);
    await addJobSummary(folder.run);
  });
}

export function printIntegration(
  { integration, tasks, strength }: Run,
  folder: string,
  isPublished: boolean,
  output: Output,
): void {
  if (!integration) return;
  const { branch, onto, commits, leftOut, knownFailures, notes, pullRequest } = integration;
  const { dim, yellow, bold } = output.colours;
  output.info(bold(`${branch} has ${count(commits.length, "commit")}.`));
  for (const { sha, subject, marks, rank, tasks: ids } of commits) {
    const labels = new Set(marks.filter(({ kind }) => kind !== "weak").map(({ kind }) => `  [${MARK_LABELS[kind]}]`));
    output.info(`  ${dim(sha.slice(0, 8))}  ${withoutControls(subject)}${yellow([...labels].join(""))}`);
    // A fix's subject says what it repairs. The unranked commit of tests and docs needs its tests listed.
    const repaired = tasks.filter(({ id, outcome }) => rank === null && outcome === "fixed" && ids.includes(id));
    for (const { test } of repaired) output.info(dim(`            fixed: ${withoutControls(test.name)}`));
  }
  if (integration.strength) output.info(describeScore(integration.strength, strength));
  for (const { task, reason } of leftOut) output.info(`Left out ${task}: ${withoutControls(firstLine(reason))}`);
  for (const { name, file } of knownFailures) output.info(`Known failure: ${withoutControls(name)}  ${dim(file)}`);
  if (integration.verify?.failure) output.warn(withoutControls(`On the branch, ${integration.verify.failure}`));
  for (const note of notes) output.info(withoutControls(note));

  if (isPublished && pullRequest) output.info(`Pull request: ${pullRequest.url}`);
  else if (commits.length > 0) output.info(`The pull request's text: ${displayPath(join(folder, "pr.md"))}`);
  if (!isPublished && commits.length > 0)
    output.info(`Next: git log --patch --reverse ${onto.slice(0, 8)}..${branch}\nThen: git merge ${branch}`);
  if (!integration.verify && commits.length > 0) output.info(UNVERIFIED);
}
