import { basename } from "node:path";
import { fileIssues, issueDraftsOf } from "../commands/github/file-issues.ts";
import { explainFailure, requireGitHub } from "../commands/github/target.ts";
import { integrate } from "../commands/integrate/integrate.ts";
import { dryRun } from "../commands/map/dry-run.ts";
import { type MapOptions, type MapResult, map, resume } from "../commands/map/map.ts";
import { findUnfinished } from "../commands/map/unfinished.ts";
import type { Overrides } from "../project/config/overrides.ts";
import { CONFIG_FILE } from "../project/config/schema.ts";
import { isAccepted } from "../proof/outcome.ts";
import { type Invocation, withJob } from "../runs/context/invocation.ts";
import { addJobSummary } from "../runs/report/job-summary.ts";
import { costOf, hasCost, oneLine, placeOf } from "../runs/report/summary.ts";
import type { Review } from "../runs/store/review-schema.ts";
import { isFinished, type Run } from "../runs/store/schema.ts";
import type { Bounds } from "../runs/tasks/run-limits.ts";
import { UserError } from "../system/errors.ts";
import { headOf, uncommittedPaths } from "../system/git/checkout.ts";
import { disableJit } from "../system/process/disable-jit.ts";
import { count } from "../system/text/wording.ts";
import { inRepository, printDiscovered } from "./context.ts";
import { printIntegration } from "./integrate.ts";
import { displayPath, type JsonFlag, type Output, withoutControls } from "./output.ts";
import { mapProgress } from "./progress.ts";

type Flags = JsonFlag &
  Overrides &
  Bounds &
  Pick<MapOptions, "all" | "since" | "issues"> & {
    fileIssues?: boolean;
    integrate?: boolean;
    resume?: boolean;
    dryRun?: boolean;
  };

export function run(filter: string | undefined, flags: Flags): Promise<void> {
  if (flags.resume && (filter || flags.since || flags.all || flags.issues))
    throw new UserError(
      "--resume finishes the run as it was started, and takes no filter, --since, --all or --issues.",
    );
  disableJit();
  return inRepository(flags, (invocation, output) =>
    flags.dryRun
      ? printDryRun(invocation, { ...flags, filter }, output)
      : invocation.notifier.around("map", () => mapAndReport(filter, flags, invocation, output)),
  );
}

async function mapAndReport(
  filter: string | undefined,
  flags: Flags,
  asked: Invocation,
  output: Output,
): Promise<void> {
  const resumed = flags.resume ? await findUnfinished(asked) : undefined;
  const invocation = resumed?.invocation ?? asked;
  if (!resumed) await warnOfUncommitted(invocation, output);
  const github = flags.fileIssues ? (await requireGitHub(invocation, "--file-issues")).github : undefined;

  const { all, since, issues } = flags;
  const options = { filter, all, since, issues, bounds: flags, listener: mapProgress(output) };
  const mapped: MapResult =
    resumed && isFinished(resumed.folder.run)
      ? resumed
      : await withJob(invocation, resumed?.folder.run.base ?? (await headOf(invocation.checkout)), (job, project) => {
          printDiscovered(project, output);
          return resumed ? resume(resumed.folder, job, options) : map(project, job, options);
        });

  const problem = problemOf(mapped, flags.since !== undefined);
  printSummary(mapped, output, !problem && !flags.integrate);
  if (!problem && flags.integrate)
    printIntegration(await integrate(mapped.folder, invocation, {}), mapped.folder.path, false, output);
  output.document(mapped.folder.run);
  await addJobSummary(mapped.folder.run);
  if (github)
    await fileIssues(github, issueDraftsOf(mapped.folder.run), output).catch(
      explainFailure("The run is kept. To file its issues: mapmend map --resume --file-issues"),
    );
  if (problem) throw new UserError(problem, { exitCode: 1 });
}

async function warnOfUncommitted({ checkout }: Invocation, output: Output): Promise<void> {
  const uncommitted = (await uncommittedPaths(checkout)).filter((path) => basename(path).toLowerCase() !== CONFIG_FILE);
  const some = `${uncommitted.slice(0, 3).join(", ")}${uncommitted.length > 3 ? ", …" : ""}`;
  if (uncommitted.length > 0)
    output.warn(
      `The run starts from HEAD, without your uncommitted changes (${some}). Only the config and prompts are read from disk.`,
    );
}

function problemOf({ folder: { run }, halt }: MapResult, mayBeEmpty: boolean): string | undefined {
  if (run.status !== "done")
    return halt?.kind === "limit"
      ? undefined
      : `The run has stopped. ${run.stopReason}\nTo finish it: mapmend map --resume`;
  if (run.tasks.some(({ outcome }) => outcome !== "failed") || (mayBeEmpty && run.tasks.length === 0)) return undefined;
  return `No task got as far as an outcome. ${run.tasks[0]?.reasons[0] ?? "Every test is skipped."}`;
}

function printSummary({ folder: { run, reportFile }, halt }: MapResult, output: Output, namesNext: boolean): void {
  output.info(`\n${output.colours.bold(oneLine(run))}${hasCost(run.usage) ? ` Cost: ${costOf(run.usage)}.` : ""}`);
  if (run.status !== "done" && halt?.kind === "limit") output.info(`${halt.reason} To go on: mapmend map --resume`);
  const reviews = run.tasks.flatMap(({ review }) => review ?? []);
  if (reviews.length > 0) output.info(describeReviews(reviews));
  const spared = run.tasks.filter(({ source }) => source).length;
  if (spared > 0)
    output.info(`${count(spared, "task")} needed no agent, thanks to earlier work. --all gives every test one.`);
  if (run.agent === "builtin" && run.tasks.some(({ outcome }) => outcome === "blocked")) {
    output.info("The builtin agent has no model. For what is blocked, try: mapmend map --agent claude");
  }
  output.info(`Report: ${displayPath(reportFile)}`);
  if (namesNext) output.info(`Next: ${nextStepOf(run)}`);
}

function describeReviews(reviews: Review[]): string {
  const findings = reviews.flatMap((review) => review.findings).filter(({ status }) => status !== "refuted");
  const addressed = findings.filter(({ status }) => status === "addressed");
  const [cutShort] = reviews.filter(({ isComplete }) => !isComplete).flatMap(({ notes }) => notes);
  return `Review of ${count(reviews.length, "fix", "fixes")}: ${count(findings.length, "finding")}, ${addressed.length} addressed. ${withoutControls(cutShort ?? "")}`.trim();
}

function nextStepOf({ tasks, start, base }: Run): string {
  if (tasks.some(({ outcome }) => isAccepted(outcome))) return "mapmend integrate";
  return start === base ? "mapmend report --open" : "mapmend integrate, which would only add the new tests";
}

async function printDryRun(invocation: Invocation, options: MapOptions, output: Output): Promise<void> {
  await warnOfUncommitted(invocation, output);
  const { project, ...plan } = await dryRun(invocation, options);
  printDiscovered(project, output);
  output.document(plan);
  for (const { test, block, isNew } of plan.tasks) {
    output.info(
      `${withoutControls(test.name)}  ${output.colours.dim(`${placeOf({ block, test })}${isNew ? "  (new test)" : ""}`)}`,
    );
  }
  for (const { number, title } of plan.issues)
    output.info(`${withoutControls(title)}  ${output.colours.dim(`issue #${number}`)}`);
  output.info(
    `\nIt would run ${count(plan.tasks.length, "test")}, and give each that needs an agent to ${plan.agent}, ${plan.concurrency} at once, in the ${plan.sandbox} sandbox.`,
  );
  if (!options.all) output.info("Which of them need one is known only once they have run.");
}
