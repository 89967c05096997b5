import { dryRun } from "../commands/map/dry-run.ts";
import type { MapResult } from "../commands/map/map.ts";
import { map } from "../commands/map/map.ts";
import type { MapOptions } from "../commands/map/options.ts";
import type { Overrides } from "../project/config/overrides.ts";
import { isAccepted } from "../proof/outcome.ts";
import type { Invocation } from "../runs/context/invocation.ts";
import { commonGuesses, describeGuess, escalationsOf } from "../runs/report/escalations.ts";
import { addJobSummary } from "../runs/report/job-summary.ts";
import { costOf, describeStrength, hasCost, summaryLine, taskLocation } from "../runs/report/summary.ts";
import type { Review } from "../runs/store/review-schema.ts";
import type { Run } from "../runs/store/schema.ts";
import type { Bounds } from "../runs/tasks/run-limits.ts";
import { UserError } from "../system/errors.ts";
import { disableJit } from "../system/process/disable-jit.ts";
import { withoutControls } from "../system/text/controls.ts";
import { count } from "../system/text/wording.ts";
import { inRepository, printDiscovered } from "./context.ts";
import { printIntegration } from "./integrate.ts";
import { displayPath, type JsonFlag, type Output } from "./output.ts";
import { mapProgress } from "./progress.ts";

type Flags = JsonFlag & Overrides & Bounds & Omit<MapOptions, "filter" | "bounds"> & { dryRun?: boolean };

export function run(filter: string | undefined, flags: Flags): Promise<void> {
  const options = { ...flags, filter, bounds: { budget: flags.budget, until: flags.until } };
  disableJit();
  return inRepository(flags, (invocation, output) =>
    (flags.dryRun ? printDryRun : printMap)(invocation, options, output),
  );
}

async function printMap(invocation: Invocation, options: MapOptions, output: Output): Promise<void> {
  const { problem } = await map(invocation, options, {
    ...mapProgress(output),
    discovered: (project) => printDiscovered(project, output),
    mapped: (result) => printSummary(result, output, !result.problem && !options.integrate),
    async completed({ folder, problem }) {
      if (options.integrate && !problem && folder.run.integration)
        printIntegration(folder.run, folder.path, false, output);
      output.document(folder.run);
      await addJobSummary(folder.run);
    },
  });
  if (problem) throw new UserError(problem, { exitCode: 1 });
}

function printSummary({ folder: { run, reportFile }, halt }: MapResult, output: Output, showsNextStep: boolean): void {
  output.info(`\n${output.colours.bold(summaryLine(run))}${hasCost(run.usage) ? ` Cost: ${costOf(run.usage)}.` : ""}`);
  if (run.status !== "done" && halt?.kind === "limit") output.info(`${halt.reason} To go on: mapmend map --resume`);
  const strength = describeStrength(run);
  if (strength) output.info(strength);
  const reviews = run.tasks.flatMap(({ review }) => review ?? []);
  if (reviews.length > 0) output.info(describeReviews(reviews));
  const open = escalationsOf(run);
  const reproduced = open.filter(({ reproduction }) => reproduction?.test).length;
  if (reproduced > 0)
    output.info(
      `Agents have raised ${count(open.length, "problem")} that they did not solve (see "Escalations" in the report), and mapmend has reproduced ${reproduced}. Each run of \`mapmend map\` gives the reproduced ones to an agent to fix.`,
    );
  for (const guess of commonGuesses(run).slice(0, 5)) output.info(withoutControls(describeGuess(guess)));
  const withoutAgent = run.tasks.filter(({ source }) => source).length;
  if (withoutAgent > 0)
    output.info(
      `${count(withoutAgent, "task")} needed no agent, because another task or an earlier run had already done the work. To give every test an agent, add --all.`,
    );
  if (run.agent === "builtin" && run.tasks.some(({ outcome }) => outcome === "blocked")) {
    output.info(
      "The builtin agent has no model, so it makes only simple fixes. For the blocked tasks, try: mapmend map --agent claude",
    );
  }
  output.info(`Report: ${displayPath(reportFile)}`);
  if (showsNextStep) output.info(`Next: ${nextStepOf(run)}`);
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
  const plan = await dryRun(invocation, options, { discovered: (project) => printDiscovered(project, output) });
  output.document(plan);
  for (const { test, block, isNew } of plan.tasks) {
    output.info(
      `${withoutControls(test.name)}  ${output.colours.dim(`${taskLocation({ block, test })}${isNew ? "  (new test)" : ""}`)}`,
    );
  }
  for (const { number, title } of plan.issues)
    output.info(`${withoutControls(title)}  ${output.colours.dim(`issue #${number}`)}`);
  output.info(
    `\nIt would run ${count(plan.tasks.length, "test")}, and give those that need work to the ${plan.agent} agent, ${plan.concurrency} at a time, in the ${plan.sandbox} sandbox.`,
  );
  if (!options.all) output.info("mapmend can tell which tests need an agent only after it has run them.");
}
