import type { Mark } from "../../../proof/findings.ts";
import { specialCaseIn } from "../../../proof/findings.ts";
import { MARK_LABELS } from "../../../proof/mark-labels.ts";
import { failureMessage } from "../../../suite/measurement.ts";
import { groupBy } from "../../../system/group-by.ts";
import { code, plain, quoted } from "../../../system/text/github-escaping.ts";
import { dedent } from "../../../system/text/indent.ts";
import { count } from "../../../system/text/wording.ts";
import { docsFixKey, type Integration, type Run, type Task } from "../../store/schema.ts";
import { commonGuesses, describeFate, describeGuess, escalationsOf } from "../escalations.ts";
import { taskLocation } from "../summary.ts";
import { quoteAgent } from "./agent-text.ts";
import { correctionEntry, describeMark, fixEntry, improvementEntry, some, workedUntil } from "./changes.ts";
import type { Entry, Section } from "./fit.ts";

/** What a run's Markdown says, in the order in which it is read. */
export function sectionsOf(run: Run): Section[] {
  return [
    ...(run.integration ? branchSections(run, run.integration) : unintegratedSections(run)),
    ...openSections(run),
  ];
}

function branchSections(run: Run, { commits, leftOut = [], knownFailures = [], rankedBy }: Integration): Section[] {
  const first = commits.find(({ rank }) => rank === null);
  const inFixes = commits.filter(({ rank }) => rank !== null).flatMap(({ tasks }) => tasks);
  const unranked = run.tasks.filter(({ id }) => first?.tasks.includes(id) && !inFixes.includes(id));
  const workOf = ({ id }: Task) => first?.work?.find(({ task }) => task === id);
  const isCorrection = (task: Task): boolean =>
    task.outcome === "fixed" || !!workOf(task)?.docsDiff || task.marks.some(({ kind }) => kind === "promise-changed");
  const corrections = (ofTests: boolean): Entry[] =>
    groupBy(
      unranked.filter((task) => isCorrection(task) && !!task.isTestsOnly === ofTests),
      docsFixKey,
    ).map((same) => correctionEntry(same, same.map(workOf).find(Boolean)));
  const ownMarks = (first?.marks ?? []).filter(
    (mark) => !unranked.some((task) => isCorrection(task) && task.marks.some(({ detail }) => detail === mark.detail)),
  );

  return [
    {
      title: "Fixes",
      lead: `Most important first, as ranked by ${rankedBy === "agent" ? "an agent" : "what each repairs"}. Each is one commit, with its witness: a test that fails without it and passes with it.`,
      weight: 10,
      entries: commits.filter(({ rank }) => rank !== null).map((commit) => fixEntry(commit, run)),
    },
    {
      title: "Corrections to the docs",
      lead: "These do not change the program. Where the documented output changed, check that the new output is right, and not a bug.",
      weight: 9,
      entries: corrections(false),
    },
    {
      title: "Repaired tests",
      lead: "These change neither the program nor its docs.",
      weight: 2,
      entries: corrections(true),
    },
    {
      title: "Improved tests",
      weight: 1,
      entries: unranked
        .filter((task) => !isCorrection(task))
        .map((task) => improvementEntry(named(task), task, workOf(task))),
    },
    { title: "To review", weight: 8, entries: ownMarks.map(markEntry) },
    {
      title: "Left out",
      weight: 6,
      entries: leftOut.map(({ task: id, reason }) => {
        const task = run.tasks.find((one) => one.id === id);
        const [entry, special] = [withReason(named(task), reason), task && specialCaseIn(task)];
        return special ? { ...entry, full: `${entry.line}\n\n${describeMark(special)}` } : entry;
      }),
    },
    {
      title: "Known failures",
      lead: "These new tests still fail. They are marked as known failures, so they do not fail the suite.",
      weight: 3,
      entries: knownFailures.map(({ name, reason }) => ({ line: `**${plain(name, 100)}**: ${plain(reason)}` })),
    },
  ];
}

function unintegratedSections({ tasks }: Run): Section[] {
  const fixed = tasks.filter(({ outcome }) => outcome === "fixed");
  return [
    { title: "Fixed", weight: 10, entries: fixed.map(withSummary) },
    { title: "To review", weight: 8, entries: tasks.flatMap(({ marks }) => marks).map(markEntry) },
  ];
}

/** What is still to be done, by a person. */
function openSections(run: Run): Section[] {
  const { tasks, kind, integration } = run;
  const blocked = tasks.filter(({ outcome }) => outcome === "blocked");
  const failed = tasks.filter(({ outcome }) => outcome === "rejected" || outcome === "failed");
  return [
    kind === "map"
      ? { title: "Blocked", weight: 4, entries: groupBy(blocked, summaryOf).map(withSharedSummary) }
      : {
          title: "Not passing",
          weight: 4,
          entries: blocked.map((task) =>
            withReason(
              `${named(task)}${workedUntil(task).replace(/^ It(.*)\.$/, ", which$1")}`,
              failureMessage(task.evidence.before) ?? task.reasons[0] ?? "",
            ),
          ),
        },
    {
      title: "Rejected or failed",
      weight: 2,
      entries: failed.map((task) => withReason(`${named(task)}, ${task.outcome}`, task.reasons[0] ?? "")),
    },
    {
      title: "Escalations",
      lead: "Agents raised these problems, and did not solve them. Each stays listed until it is mended, or its name is added to `dismissed` in the config.",
      weight: 5,
      entries: escalationsOf(run).map((one) => {
        const {
          kind: sort,
          summary,
          locations: [at],
          tasks: raisers,
          command,
          reproduction,
        } = one;
        const place = at ? ` (${code(`${at.path}${at.line ? `:${at.line}` : ""}`, 150)})` : "";
        const line = `**${sort}**, from ${count(raisers.length, "task")}: ${plain(summary, 600)}${place} (${code(one.name)})`;
        const fate = plain(describeFate(one, run), 500);
        if (!reproduction?.test) return { line: `${line} ${fate}`.trim() };
        return { line, full: [line, quoted(`$ ${command}\n${reproduction.evidence}`, 1500), fate].join("\n\n") };
      }),
    },
    {
      title: "Commands that agents got wrong",
      weight: 2,
      entries: commonGuesses(run).map((guess) => ({ line: describeGuess(guess, (text) => code(text, 100)) })),
    },
    { title: "Notes", weight: 7, entries: (integration?.notes ?? []).map((note) => ({ line: plain(note, 600) })) },
  ];
}

function named(task: Task | undefined): string {
  return task ? `**${plain(task.test.name, 100)}** (${code(taskLocation(task), 150)})` : "";
}

function markEntry(mark: Mark): Entry {
  const isLong = mark.lines || mark.outputs || mark.detail.includes("\n");
  return {
    line: `**${MARK_LABELS[mark.kind]}:** ${plain(mark.detail, 500)}`,
    full: isLong ? describeMark(mark) : undefined,
  };
}

function summaryOf({ claim, reasons }: Task): string {
  return claim?.summary.trim() ?? reasons[0] ?? "";
}

/** Examples that all wait for one file are one entry. */
function withSharedSummary(tasks: Task[]): Entry {
  const [first, ...others] = tasks as [Task, ...Task[]];
  const entry = withSummary(first);
  if (others.length === 0) return entry;
  const same = `The same holds for ${some(others.map((task) => code(taskLocation(task), 150)))}.`;
  return { line: `${entry.line} ${same}`, full: entry.full && `${entry.full}\n\n${same}` };
}

function withSummary(task: Task): Entry {
  const summary = summaryOf(task);
  const isLong = summary.length > 300 || summary.includes("\n");
  return {
    line: `${named(task)}: ${plain(summary)}${workedUntil(task)}`,
    full: isLong ? `${named(task)}${workedUntil(task)}\n\n${quoteAgent(summary, 3000)}` : undefined,
  };
}

/** A reason's later lines are a program's output. */
function withReason(subject: string, reason: string): Entry {
  const [first = "", ...rest] = reason.trim().split("\n");
  const line = `${subject}: ${plain(first, 500)}`;
  return {
    line,
    full: rest.length > 0 ? `${line}\n\n${quoted(dedent(rest.join("\n").replace(/^\n+/, "")), 1500)}` : undefined,
  };
}
