import { readFile } from "node:fs/promises";
import pLimit from "p-limit";
import { type AgentEvent, agentEventSchema } from "../../agents/events.ts";
import { directiveLine } from "../../project/tutorial/directives.ts";
import { isAccepted } from "../../proof/outcome.ts";
import { failureMessage } from "../../suite/measurement.ts";
import { ifMissing } from "../../system/errors.ts";
import { parseJson } from "../../system/text/json.ts";
import { shortHash } from "../../system/text/names.ts";
import { count, cutMiddle, firstLine, shorten } from "../../system/text/wording.ts";
import { LOG_FILE } from "../store/agent-log.ts";
import { type ReportInputs, trendPointOf } from "../store/report-inputs.ts";
import type { RunFolder } from "../store/run-folder.ts";
import type { Run, Task } from "../store/schema.ts";
import { groupTodos } from "./causes.ts";
import { commonGuesses, describeFate, describeGuess, escalationsOf } from "./escalations.ts";
import { fixesOf, kindsOf } from "./fixes.ts";
import { headlineOf } from "./headline.ts";
import { proseOf } from "./prose.ts";
import { type ChartData, type Overview, type Recordings, runFactsSchema, type TaskDetail } from "./report-data.ts";
import { describeStrength, labelOf, taskLocation } from "./summary.ts";
import { CHECKED_LABELS, describePasses } from "./verdicts.ts";

const LONGEST_TEXT = 40_000;
const LONGEST_RECORDING = 200_000;
const MOST_EVENTS = 200;

export async function overviewOf(folder: RunFolder, { newlyBroken }: ReportInputs, isLive: boolean): Promise<Overview> {
  const { run } = folder;
  const { tasks } = run;
  const accepted = tasks.filter(({ outcome }) => isAccepted(outcome));
  const changes = new Map(
    await pLimit(16).map(accepted, async (task) => [task, await implementationHashOf(folder, task)] as const),
  );
  const fixes = fixesOf(run, (task) => changes.get(task) ?? "");
  const waiting = groupTodos(tasks.filter((task) => ["todo", "blocked"].includes(labelOf(run, task))));
  const causeOf = new Map(waiting.flatMap((group, index) => group.tasks.map((task) => [task, index] as const)));
  return {
    ...runFactsSchema.parse(run),
    fixes,
    causes: waiting.map(({ cause, advice }) => ({ cause: shorten(cause, 200), advice })),
    isLive,
    passes: describePasses(tasks),
    headline: headlineOf(run, fixes.filter(({ of }) => of !== "tests").length),
    strengthLine: describeStrength(run),
    rows: tasks.map((task) => ({
      id: task.id,
      name: task.test.name,
      place: taskLocation(task),
      label: labelOf(run, task),
      marks: kindsOf(task.marks),
      gist: gistOf(task),
      isNewlyBroken: newlyBroken.includes(task.id),
      brokenSince: task.outcome === "fixed" ? undefined : task.brokeAt?.sha.slice(0, 7),
      cause: causeOf.get(task),
    })),
    promises: accepted.flatMap((task) =>
      task.marks.filter((mark) => mark.kind === "promise-changed").map(({ detail }) => ({ task: task.id, detail })),
    ),
    escalations: escalationsOf(run).map((one) => ({
      ...one,
      summary: shorten(one.summary, 400),
      fate: describeFate(one, run),
    })),
    confusions: commonGuesses(run).map((guess) => describeGuess(guess)),
  };
}

export function chartDataOf(run: Run, { history }: ReportInputs): ChartData {
  const until = run.endedAt ?? new Date().toISOString();
  return { agentRuns: run.agentRuns, pauses: run.pauses, trend: [...history, trendPointOf(run)], until };
}

export async function detailOf(folder: RunFolder, task: Task): Promise<TaskDetail> {
  const fullTextHint = (name: string): string => `; all of it is in tasks/${task.id}/${name}`;
  const readCut = async (name: string): Promise<string | undefined> => {
    const text = await readTaskFile(folder, task, name);
    return text && cutMiddle(text, LONGEST_TEXT, fullTextHint(name));
  };
  const recordings = async (stage: string): Promise<Recordings> => {
    const recording = await readTaskFile(folder, task, `${stage}.cast`);
    return {
      transcript: await readCut(`${stage}.txt`),
      recording: recording && cutRecording(recording, fullTextHint(`${stage}.cast`)),
    };
  };
  const commits = [...task.commits, ...task.earlierTries.flatMap((tried) => tried.commits)];
  return {
    task: { ...task, claim: task.claim && { ...task.claim, summary: "" } },
    claim: task.claim ? proseOf(cutMiddle(task.claim.summary, LONGEST_TEXT, fullTextHint("claim.json"))) : undefined,
    skipLine: task.block ? directiveLine(task.block.doc, "skip") : undefined,
    before: await recordings("before"),
    after: await recordings("after"),
    diffs: Object.fromEntries(
      await Promise.all(commits.map(async ({ sha }) => [sha, (await readCut(`${sha}.diff`)) ?? ""])),
    ),
    log: stepsOf((await readTaskFile(folder, task, LOG_FILE)) ?? "", fullTextHint(LOG_FILE)),
  };
}

function readTaskFile(folder: RunFolder, { id }: Task, name: string): Promise<string | undefined> {
  return readFile(folder.taskFile(id, name), "utf8").catch(ifMissing(undefined));
}

async function implementationHashOf(folder: RunFolder, task: Task): Promise<string> {
  const own = task.commits.filter(({ kind }) => kind === "implementation");
  const diffs = await Promise.all(own.map(async ({ sha }) => (await readTaskFile(folder, task, `${sha}.diff`)) ?? sha));
  return own.length === 0 ? "" : shortHash(diffs.join(""), 16);
}

function gistOf({ outcome, reasons, claim, commits, catches = [], evidence: { before } }: Task): string {
  const measured = before.knownFailure ?? (before.needs ? `Needs ${before.needs.join(", ")}.` : failureMessage(before));
  if (outcome === "improved" && catches[0])
    return shorten(`Catches ${count(catches.length, "more fault")}. ${catches[0]}`, 200);
  const isRefused = outcome === "rejected" || outcome === "failed" || (outcome === "unchanged" && commits.length > 0);
  const text = isRefused ? reasons[0] : (claim?.summary ?? measured);
  return shorten(
    firstLine(text ?? (before.checked && `Passed, ${CHECKED_LABELS[before.checked]}.`) ?? "").replace(/^#+ |\*\*/g, ""),
    200,
  );
}

function cutRecording(recording: string, fullTextHint: string): string {
  if (recording.length <= LONGEST_RECORDING) return recording;
  const start = recording.slice(0, recording.lastIndexOf("\n", LONGEST_RECORDING / 2) + 1);
  const end = recording.slice(recording.indexOf("\n", recording.length - LONGEST_RECORDING / 2) + 1);
  const at = Number(/^\[([\d.]+)/.exec(start.trimEnd().split("\n").at(-1) ?? "")?.[1] ?? 0);
  return `${start}${JSON.stringify([at, "o", `\r\n[cut${fullTextHint}]\r\n`])}\n${end}`;
}

function stepsOf(log: string, fullTextHint: string): AgentEvent[] {
  const lines = log.split("\n");
  const half = MOST_EVENTS / 2;
  const gap = JSON.stringify({ type: "notice", text: `[${lines.length - MOST_EVENTS} events cut${fullTextHint}]` });
  return (lines.length > MOST_EVENTS ? [...lines.slice(0, half), gap, ...lines.slice(-half)] : lines)
    .flatMap((line) => agentEventSchema.safeParse(parseJson(line)).data ?? [])
    .flatMap((event) => ("text" in event ? [{ ...event, text: cutMiddle(event.text, 1500, fullTextHint) }] : []));
}
