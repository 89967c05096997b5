import { MARK_LABELS } from "../../proof/mark-labels.ts";
import type { Mark } from "../../proof/verdict.ts";
import { plain } from "../../system/text/github-escaping.ts";
import { count } from "../../system/text/wording.ts";
import type { BranchCommit, Run, Task } from "../store/schema.ts";
import { groupEscalations } from "./escalations.ts";
import { costOf, summaryLine, taskLocation } from "./summary.ts";

type Section = { title: string; lead?: string; head?: string[]; rows: string[] };

/** Ends a pull request's body, so that mapmend can recognise its own pull requests. */
export const PULL_REQUEST_MARKER = "<!-- mapmend -->";

/** GitHub limits a pull request's body to 65,536 characters. */
const LONGEST_BODY = 60_000;

/** The title and body of a run's pull request. Code writes all of it; agents' words appear only as plain text. */
export function pullRequestText(run: Run): { title: string; body: string } {
  const commits = run.integration?.commits ?? [];
  const fixes = commits.filter(({ kind }) => kind === "implementation");
  const promises = commits.flatMap(({ marks }) => marks).filter(({ kind }) => kind === "promise-changed").length;
  const parts = [
    fixes.length > 0 && count(fixes.length, "proven fix", "proven fixes"),
    commits.length > fixes.length && "tests and docs",
  ];
  const title = `mapmend: ${parts.filter(Boolean).join(", ") || "no changes"}${promises > 0 ? ` (${count(promises, "promise")} changed)` : ""}`;
  const closing = commits
    .flatMap(({ closes = [] }) => closes)
    .slice(0, 200)
    .map((number) => `\nCloses #${number}\n`);
  return { title, body: `${markdownSummary(run, LONGEST_BODY)}${closing.join("")}\n${PULL_REQUEST_MARKER}\n` };
}

/** A run in Markdown. Where it is too long, every list is cut to the same length, so no section is lost. */
export function markdownSummary(run: Run, maxBytes: number): string {
  const opening = `**${summaryLine(run)}** mapmend measured each result from the commits alone.`;
  const closing = `Run \`${run.id}\` from \`${run.base.slice(0, 12)}\`. ${count(run.usage.agentRuns, "agent run")}; cost: ${costOf(run.usage)}.`;
  const sections = sectionsOf(run).filter(({ rows }) => rows.length > 0);
  for (let most = 1024; ; most = Math.floor(most * 0.8)) {
    const body = `${[opening, ...sections.map((section) => render(section, most)), closing].join("\n\n")}\n`;
    if (Buffer.byteLength(body) <= maxBytes || most === 0) return body;
  }
}

function render({ title, lead, head = [], rows }: Section, most: number): string {
  const more = rows.length > most ? `… and ${rows.length - most} more, in the report.` : "";
  return [`## ${title}`, lead, [...head, ...rows.slice(0, most)].join("\n"), more].filter(Boolean).join("\n\n");
}

function sectionsOf({ tasks, integration, kind }: Run): Section[] {
  const { commits = [], leftOut = [], knownFailures = [], notes = [], rankedBy } = integration ?? {};
  const marks = integration ? commits.flatMap((commit) => commit.marks) : tasks.flatMap((task) => task.marks);
  const named = (task: Task | undefined): string =>
    task ? `**${plain(task.test.name, 100)}** (${plain(taskLocation(task), 150)})` : "";
  const withOutcome = (...outcomes: Task["outcome"][]): Task[] =>
    tasks.filter(({ outcome }) => outcomes.includes(outcome));
  const why = ({ claim, reasons, evidence }: Task): string =>
    plain((kind === "map" ? claim?.summary : evidence.before.error) ?? reasons[0] ?? "");
  const markRow = (mark: Mark): string => `- **${MARK_LABELS[mark.kind]}:** ${plain(mark.detail, 500)}`;
  return [
    {
      title: "Fixes",
      lead: `Most important first, as ranked by ${rankedBy === "agent" ? "the integrator" : "evidence"}. Each is one commit, with its witness: a test that fails without it and passes with it.`,
      head: ["| Rank | Fix | Why | Evidence |", "| --- | --- | --- | --- |"],
      rows: commits.filter(({ rank }) => rank !== null).map((commit) => fixRow(commit, commits, tasks)),
    },
    { title: "Fixed", rows: integration ? [] : withOutcome("fixed").map((task) => `- ${named(task)}: ${why(task)}`) },
    {
      title: "Changed promises",
      lead: "Documented output changed. Check that none of these blesses a bug.",
      rows: marks.filter((mark) => mark.kind === "promise-changed").map(markRow),
    },
    { title: "To review", rows: marks.filter((mark) => mark.kind !== "promise-changed").map(markRow) },
    {
      title: "Left out",
      rows: leftOut.map(({ task, reason }) => `- ${named(tasks.find(({ id }) => id === task))}: ${plain(reason)}`),
    },
    {
      title: "Known failures",
      lead: "New tests that still fail. They are marked, so the suite accepts them.",
      rows: knownFailures.map(({ name, reason }) => `- **${plain(name, 100)}**: ${plain(reason)}`),
    },
    {
      title: kind === "map" ? "Blocked" : "Not passing",
      rows: withOutcome("blocked").map((task) => `- ${named(task)}: ${why(task)}`),
    },
    {
      title: "Rejected or failed",
      rows: withOutcome("rejected", "failed").map(
        (task) => `- ${named(task)}, ${task.outcome}: ${plain(task.reasons[0] ?? "")}`,
      ),
    },
    {
      title: "Escalations",
      rows: groupEscalations(tasks).map(({ kind: sort, summary, locations: [at], tasks: raisers }) => {
        const place = at ? ` (${plain(at.path, 150)}${at.line ? `:${at.line}` : ""})` : "";
        return `- **${sort}**, from ${count(raisers.length, "task")}: ${plain(summary)}${place}`;
      }),
    },
    { title: "Notes", rows: notes.map((note) => `- ${plain(note)}`) },
  ];
}

function fixRow(
  { rank, sha, subject, reason = "", witnesses, needs, marks, tasks: ids }: BranchCommit,
  commits: BranchCommit[],
  tasks: Task[],
): string {
  const measured = tasks.find(({ id }) => id === ids[0])?.evidence.after;
  const names = witnesses
    .slice(0, 3)
    .map(({ name }) => plain(name, 80))
    .join("; ");
  const evidence = [
    `${witnesses.length > 1 ? `${witnesses.length} witnesses` : "Witness"}: ${names}.`,
    measured && `Passes ${measured.passes} of ${count(measured.runs, "run")}.`,
    ids.length > 1 && `Made by ${ids.length} tasks.`,
    ...needs.map((needed) => `Needs fix ${commits.find((commit) => commit.sha === needed)?.rank}.`),
    ...new Set(marks.map(({ kind }) => `**${MARK_LABELS[kind]}**`)),
  ];
  return `| ${rank} | ${plain(subject, 120)} (${sha.slice(0, 8)}) | ${plain(reason)} | ${evidence.filter(Boolean).join(" ")} |`;
}
