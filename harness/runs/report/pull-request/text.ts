import { code, quoted } from "../../../system/text/github-escaping.ts";
import { count } from "../../../system/text/wording.ts";
import { type BranchCommit, docsFixKey, type Run, type Task } from "../../store/schema.ts";
import { costOf, describeStrength, describeWaitingBugs, summaryLine } from "../summary.ts";
import { fitSections } from "./fit.ts";
import { sectionsOf } from "./sections.ts";

/** Ends a pull request's body, so that mapmend can recognise its own pull requests. */
export const PULL_REQUEST_MARKER = "<!-- mapmend -->";

/** GitHub limits a pull request's body to 65,536 characters. */
const LONGEST_BODY = 60_000;

/** The title and body of a run's pull request. Code writes all of it, and quotes what agents said. */
export function pullRequestText(run: Run): { title: string; body: string } {
  const commits = run.integration?.commits ?? [];
  const fixes = commits.filter(({ kind }) => kind === "implementation");
  const promises = commits.flatMap(({ marks }) => marks).filter(({ kind }) => kind === "promise-changed").length;
  const corrections = correctedExamples(run);
  const parts = [
    fixes.length > 0 && count(fixes.length, "proven fix", "proven fixes"),
    corrections > 0 && count(corrections, "corrected example"),
    commits.length > fixes.length && "tests and docs",
  ];
  // A squash merge makes a subject of the title.
  const prefix = run.integration?.isConventional ? `${fixes.length > 0 ? "fix" : "docs"}(mapmend)` : "mapmend";
  const title = `${prefix}: ${parts.filter(Boolean).join(", ") || "no changes"}${promises > 0 ? ` (${count(promises, "promise")} changed)` : ""}`;
  const closing = commits
    .flatMap(({ closes = [] }) => closes)
    .slice(0, 200)
    .map((number) => `\nCloses #${number}\n`);
  return { title, body: `${markdownSummary(run, LONGEST_BODY)}${closing.join("")}\n${PULL_REQUEST_MARKER}\n` };
}

/** A run in Markdown, of at most `maxBytes`. */
export function markdownSummary(run: Run, maxBytes: number): string {
  const opening = [...describeWork(run), ...describeChecks(run)].join("\n\n");
  const closing = `The run \`${run.id}\` started from the commit \`${run.base.slice(0, 12)}\`. ${count(run.usage.agentRuns, "agent run")}; cost: ${costOf(run.usage)}.`;
  const sections = fitSections(sectionsOf(run), maxBytes - Buffer.byteLength(opening + closing) - 5);
  return `${[opening, sections, closing].filter(Boolean).join("\n\n")}\n`;
}

/** What a user of the program would notice comes first, and then what the tests have gained. */
function describeWork(run: Run): string[] {
  const [summary, measured] = [
    summaryLine(run),
    "mapmend measured each result by running the tests on the commits, and took no agent's word for it.",
  ];
  const { fixture, waitingBugs } = run;
  const ofFixture =
    fixture &&
    `An agent wrote a fixture, the input that every example starts with, in ${code(`${fixture.folder}/`)}. With it, ${count(fixture.judged, "more example")} can be judged.`;
  const strength = [
    describeStrength(run) ?? [],
    ofFixture ?? [],
    waitingBugs ? describeWaitingBugs(waitingBugs) : [],
  ].flat();
  if (!run.integration) return [`**${summary}** ${measured}`, strength].flat();
  const [fixes, corrections] = [
    run.integration.commits.filter(({ rank }) => rank !== null).length,
    correctedExamples(run),
  ];
  const found = [
    fixes > 0 && `${count(fixes, "fix", "fixes")} to the program`,
    corrections > 0 && `${count(corrections, "corrected example")} in the docs`,
  ].filter(Boolean);
  const lead = found.join(", and ") || "No fix to the program or to its examples";
  return [`**${lead}.**`, strength, `${summary} ${measured}`].flat();
}

/** How many broken examples the branch mends in the docs alone. A repair of a test is none of them. */
function correctedExamples({ tasks, integration }: Run): number {
  const commitsOf = ({ id }: Task): BranchCommit[] =>
    (integration?.commits ?? []).filter((one) => one.tasks.includes(id));
  const isInFirst = (task: Task): boolean =>
    commitsOf(task).length > 0 && commitsOf(task).every(({ rank }) => rank === null);
  const corrected = tasks.filter((task) => task.outcome === "fixed" && !task.isTestsOnly && isInFirst(task));
  // A stale word that was corrected together with an example is not a second example.
  const ofExamples = new Set(corrected.filter(({ mentions }) => !mentions).map(docsFixKey));
  return corrected.filter((task) => !task.mentions || !ofExamples.has(docsFixKey(task))).length;
}

/** What was run on the branch, for a reader who has never heard of mapmend. */
function describeChecks({ integration, scope }: Run): string[] {
  if (!integration || integration.commits.length === 0) return [];
  const { verify, testsDir } = integration;
  const excused = verify?.excused.map((command) => code(command)).join(", ");
  const checks = !verify
    ? "The project's own checks were not run, because the config has no `verify`."
    : verify.failure
      ? `**The project's own checks fail on this branch:**\n\n${quoted(verify.failure, 2000)}`
      : excused
        ? `The project's own checks (\`verify\`) have no new failure on this branch. ${excused} fails without the branch too, so any check that comes after that failure has not been run.`
        : `The project's own checks (\`verify\`) passed on this branch: ${code(verify.command)}.`;
  const where = scope ? ` in ${code(scope)}` : "";
  const tests = `Each file in ${code(`${testsDir}/`)} tests one example of the docs: it quotes the example, runs it, and compares the result. Where mapmend is installed, \`mapmend test\`${where} runs them.`;
  return testsDir ? [checks, tests] : [checks];
}
