import { isDeepStrictEqual } from "node:util";
import { derivedKindOf } from "../../../project/tests/derived-tests.ts";
import type { Mark } from "../../../proof/findings.ts";
import { MARK_LABELS } from "../../../proof/mark-labels.ts";
import type { OutputChange, Printed } from "../../../proof/output-change.ts";
import { failureMessage } from "../../../suite/measurement.ts";
import type { FileStat } from "../../../system/git/changes.ts";
import { firstOfEach } from "../../../system/group-by.ts";
import { code, plain, quoted } from "../../../system/text/github-escaping.ts";
import { dedent } from "../../../system/text/indent.ts";
import { count, cutMiddle } from "../../../system/text/wording.ts";
import type { BranchCommit, Run, Task } from "../../store/schema.ts";
import { kindsOf } from "../fixes.ts";
import { taskLocation } from "../summary.ts";
import { quoteAgent } from "./agent-text.ts";
import type { Entry } from "./fit.ts";

type Work = NonNullable<BranchCommit["work"]>[number];

const MOST_FILES = 12;
const MOST_EXAMPLES = 2;
const MOST_SUMMARIES = 3;
const MOST_NAMED = 10;
const MOST_CELL_LINES = 3;
const LONGEST_SUMMARY = 4000;

/** A fix to the program, with all that a maintainer needs to judge it. */
export function fixEntry(commit: BranchCommit, { tasks, integration }: Run): Entry {
  const { rank, sha, subject, reason, witnesses, needs, marks, files = [], work = [] } = commit;
  const own = tasks
    .filter(({ id }) => commit.tasks.includes(id))
    .sort((a, b) => commit.tasks.indexOf(a.id) - commit.tasks.indexOf(b.id));
  const distinct = firstOfEach(examplesFirst(own), ({ id, example }) => example?.command ?? id);
  const shown = distinct.slice(0, MOST_EXAMPLES);
  const others = own.filter((task) => !shown.includes(task));
  const diffs = [...new Set(work.flatMap(({ docsDiff }) => docsDiff || []))].slice(0, MOST_SUMMARIES);
  const title = `${plain(subject, 200)} (${sha.slice(0, 8)})`;
  const neighbours = own.find((task) => task.neighbours)?.neighbours ?? [];
  const measured = own[0]?.evidence.after;
  const isTest = ({ path }: FileStat): boolean =>
    !!integration?.testsDir && path.startsWith(`${integration.testsDir}/`);
  const subjects = [...new Set(work.flatMap((one) => one.subjects))].slice(1);
  const otherChanges = [...new Set(own.flatMap((task) => task.otherChanges ?? []))].filter((place) =>
    files.some(({ path }) => place.replace(/:\d+$/, "") === path),
  );

  const facts = [
    files.length > 0 && `Changes ${describeFiles(files.toSorted((a, b) => Number(isTest(a)) - Number(isTest(b))))}.`,
    `${count(witnesses.length, "witness", "witnesses")}: ${some(witnesses.map(({ name }) => plain(name, 80)))}.${measured ? ` Passes ${measured.passes} of ${count(measured.runs, "run")}.` : ""}`,
    others.length > 0 && `Also repairs ${some(others.map((task) => code(taskLocation(task))))}.`,
    ...subjects.slice(0, 3 * MOST_NAMED).map((other) => `Includes: ${plain(other, 200)}`),
    otherChanges.length > 0 && `No witness needs the change at ${some(otherChanges.map((place) => code(place)))}.`,
    ...needs.map((needed) => `Depends on fix ${integration?.commits.find((other) => other.sha === needed)?.rank}.`),
  ];
  const full = [
    `### ${rank}. ${title}`,
    integration?.rankedBy === "agent" && reason && plain(reason, 500),
    ...shown.map(describeExample),
    neighbours.length > 0 &&
      `mapmend also ran the example with made-up changes to its input, before and after the fix:\n\n${outputTable(neighbours)}`,
    ...summariesOf(own),
    ...diffs.map((diff) => quoted(diff, Infinity, "diff")),
    facts.flatMap((fact) => (fact ? [`- ${fact}`] : [])).join("\n"),
    ...describeMarks(marks, diffs.length > 0),
  ];
  const place = own[0] ? `, ${code(taskLocation(own[0]))}` : "";
  return { line: `Fix ${rank}: ${title}${place}${labelsOf(marks)}`, full: full.filter(Boolean).join("\n\n") };
}

/** A correction of the docs or a test. `tasks` are those that it repairs. */
export function correctionEntry(tasks: Task[], work: Work | undefined): Entry {
  const [task, ...alike] = examplesFirst(tasks) as [Task, ...Task[]];
  const marks = firstOfEach(
    tasks.flatMap((one) => one.marks),
    ({ detail }) => detail,
  );
  const { subjects = [], files = [], docsDiff = "" } = work ?? {};
  const [subject = task.test.name, ...others] = subjects;
  const full = [
    `### ${plain(subject, 200)}`,
    describeExample(task),
    docsDiff && quoted(docsDiff, Infinity, "diff"),
    ...summariesOf(tasks),
    [
      ...(task.isUnproved ? ["- **Unproved:** no test shows that this is right."] : []),
      ...(files.length > 0 ? [`- Changes ${describeFiles(files)}.`] : []),
      ...(alike.length > 0 ? [`- Also repairs ${some(alike.map((one) => code(taskLocation(one))))}.`] : []),
      ...others.map((other) => `- Includes: ${plain(other, 200)}`),
    ].join("\n"),
    ...describeMarks(marks, !!docsDiff),
  ];
  return {
    line: `${plain(subject, 200)}, ${code(taskLocation(task))}${labelsOf(marks)}${task.isUnproved ? ", **unproved**" : ""}`,
    full: full.filter(Boolean).join("\n\n"),
  };
}

/** An example shows a fix at work on real input, which a stale word cannot. */
function examplesFirst(tasks: Task[]): Task[] {
  return tasks.toSorted((a, b) => Number(!!a.mentions) - Number(!!b.mentions));
}

/** An improved test, which `title` names, with what it has gained. */
export function improvementEntry(title: string, task: Task, work: Work | undefined): Entry {
  const { catches = [], otherGains = [], isUnproved } = task;
  const { subjects = [], files = [] } = work ?? {};
  const gain =
    catches.length > 0
      ? `catches ${count(catches.length, "more fault")}`
      : subjects.map((one) => plain(one)).join("; ");
  const line = `${title}: ${gain}${isUnproved ? ", **unproved**" : ""}; ${describeFiles(files)}`;
  const planted = catches.map((fault) => `It would now notice this fault: ${fault}`);
  const listed = [...planted, ...otherGains].map((text) => `- ${withCode(text)}`);
  const rest = listed.length > MOST_NAMED ? [`- And ${listed.length - MOST_NAMED} more.`] : [];
  return { line, full: listed[0] && `${line}\n\n${[...listed.slice(0, MOST_NAMED), ...rest].join("\n")}` };
}

/** One of mapmend's sentences, whose quoted commands stay code. */
function withCode(text: string): string {
  return text
    .split("`")
    .map((part, index) => (index % 2 ? code(part) : part.replace(/\S(.*\S)?/s, (words) => plain(words))))
    .join("");
}

function describeFiles(files: FileStat[]): string {
  return some(
    files.map(({ path, added, removed }) => `${code(path)} (+${added} −${removed})`),
    MOST_FILES,
  );
}

/** Where the diff of the docs is shown, a changed promise need not be quoted again. */
function describeMarks(marks: Mark[], hasDiff: boolean): string[] {
  const detail = "The documented output is different now, as the diff shows.";
  const texts = marks.map((mark) =>
    describeMark(hasDiff && / promised /.test(mark.detail) ? { ...mark, detail, lines: undefined } : mark),
  );
  return [...new Set(texts)].slice(0, MOST_NAMED);
}

export function describeMark({ kind, detail, lines, outputs }: Mark): string {
  const [first = "", ...rest] = detail.split("\n");
  return [
    `**To review (${MARK_LABELS[kind]}):** ${plain(first, 600)}`,
    rest.length > 0 && quoted(dedent(rest.join("\n"))),
    lines && quoted(lines, Infinity, "diff"),
    outputs && outputTable(outputs),
  ]
    .filter(Boolean)
    .join("\n\n");
}

/** A sentence to append, with its leading space. The id is left bare, so that GitHub links it. */
export function workedUntil({ brokeAt }: Task): string {
  return brokeAt ? ` It worked until ${brokeAt.sha.slice(0, 7)} (${plain(brokeAt.subject, 100)}).` : "";
}

function describeExample(task: Task): string {
  return [describeResult(task), workedUntil(task).trim()].filter(Boolean).join("\n\n");
}

function describeResult(task: Task): string {
  const { example, evidence, test } = task;
  const origin = derivedKindOf(test.file) === "slip" ? ", a mistake that a user could make in that example" : "";
  const place = `${code(taskLocation(task))}, "${plain(test.name, 100)}"${origin}`;
  const failure = failureMessage(evidence.before);
  if (!example) return failure ? `${place} failed:\n\n${quoted(failure, 1500)}` : place;
  const { command, formerCommand = command, before, after } = example;
  if (formerCommand === command && isDeepStrictEqual(before, after))
    return `${place}. It prints, as it did before:\n\n${session(command, after)}`;
  return `${place}. Before:\n\n${session(formerCommand, before)}\n\nNow:\n\n${session(command, after)}`;
}

function outputTable(changes: OutputChange[]): string {
  // In a table, a bar ends the cell even inside code.
  const cell = (text: string): string =>
    text
      .split("\n")
      .slice(0, MOST_CELL_LINES)
      .map((line) => line && code(line, 100).replaceAll("|", "\\|"))
      .join("<br>");
  const result = ({ output, exitCode }: Printed, from: number): string => {
    const lines = output.split("\n").slice(from);
    return (
      [cell(lines.join("\n")), lines.length > MOST_CELL_LINES && "…", exitCode && `exit ${exitCode}`]
        .filter(Boolean)
        .join("<br>") || "nothing"
    );
  };
  const rows = changes.map(({ command, before, after }) => {
    const fresh = after.output.split("\n");
    const from = Math.max(
      0,
      before.output.split("\n").findIndex((line, index) => line !== fresh[index]),
    );
    return `| ${cell(command)} | ${result(before, from)} | ${result(after, from)} |`;
  });
  return ["| Command | Before | After |", "| --- | --- | --- |", ...rows].join("\n");
}

function session(command: string, { output, exitCode }: Printed): string {
  const ending = exitCode === 0 ? "" : exitCode === null ? "[timed out]" : `[exit ${exitCode}]`;
  return quoted([`$ ${cutMiddle(command, 1000)}`, output, ending].filter(Boolean).join("\n"), Infinity, "console");
}

function summariesOf(tasks: Task[]): string[] {
  const summaries = [...new Set(tasks.flatMap(({ claim }) => claim?.summary.trim() || []))];
  return summaries
    .slice(0, MOST_SUMMARIES)
    .map((summary, index) => `${index ? "Another" : "The"} agent says:\n\n${quoteAgent(summary, LONGEST_SUMMARY)}`);
}

function labelsOf(marks: Mark[]): string {
  return kindsOf(marks)
    .map((kind) => `, **${MARK_LABELS[kind]}**`)
    .join("");
}

export function some(items: string[], most = MOST_NAMED): string {
  return `${items.slice(0, most).join(", ")}${items.length > most ? ` and ${items.length - most} more` : ""}`;
}
