import { readFile } from "node:fs/promises";
import { type AgentEvent, agentEventSchema } from "../../agents/events.ts";
import { derivedKindOf } from "../../project/tests/derived-tests.ts";
import { directiveLine } from "../../project/tutorial/directives.ts";
import { isAccepted } from "../../proof/outcome.ts";
import { failureMessage } from "../../suite/measurement.ts";
import { ifMissing } from "../../system/errors.ts";
import { firstOfEach } from "../../system/group-by.ts";
import { parseJson } from "../../system/text/json.ts";
import { count, cutMiddle, firstLine, shorten } from "../../system/text/wording.ts";
import { LOG_FILE } from "../store/agent-log.ts";
import { type ReportInputs, trendPointOf } from "../store/report-inputs.ts";
import type { RunFolder } from "../store/run-folder.ts";
import type { Run, Task } from "../store/schema.ts";
import { groupTodos } from "./causes.ts";
import { commonGuesses, describeFate, describeGuess, escalationsOf } from "./escalations.ts";
import { type Fix, kindsOf, readFixes } from "./fixes.ts";
import { headlineOf } from "./headline.ts";
import { describeMentions } from "./mentions.ts";
import { needOf } from "./needs.ts";
import { proseOf } from "./prose.ts";
import { type ChartData, type Overview, type Recordings, runFactsSchema, type TaskDetail } from "./report-data.ts";
import { describeStrength, describeWaitingBugs, isProductFix, labelOf, taskLocation } from "./summary.ts";
import { CHECKED_LABELS, describePasses } from "./verdicts.ts";

const LONGEST_TEXT = 40_000;
const LONGEST_RECORDING = 200_000;
const MOST_EVENTS = 200;

/** How the run is being looked at. It `isAbandoned` if it never ended, and no process is working on it. */
export type Viewing = { isLive?: boolean; isAbandoned?: boolean; isNewest?: boolean };

export async function overviewOf(
  folder: RunFolder,
  { newlyBroken }: ReportInputs,
  { isLive = false, isAbandoned = false, isNewest = true }: Viewing,
): Promise<Overview> {
  const run: Run = isAbandoned
    ? { ...folder.run, status: "stopped", stopReason: "mapmend was killed, or the machine restarted." }
    : folder.run;
  const { tasks } = run;
  const accepted = tasks.filter(({ outcome }) => isAccepted(outcome));
  const fixes = await readFixes(run, folder.path);
  const waiting = groupTodos(tasks.filter((task) => ["todo", "blocked"].includes(labelOf(run, task))));
  const causeOf = new Map(waiting.flatMap((group, index) => group.tasks.map((task) => [task, index] as const)));
  return {
    ...runFactsSchema.parse(run),
    fixes,
    causes: waiting.map(({ cause, advice }) => ({ cause: shorten(cause, 200), advice })),
    isLive,
    isNewest,
    checked: [describePasses(tasks), describeMentions(run)].filter(Boolean).join(" "),
    headline: headlineOf(run, fixes.filter(isProductFix).length),
    gains: describeGains(run, fixes.filter(isProductFix)),
    rows: tasks.map((task) => ({
      id: task.id,
      name: task.test.name,
      place: taskLocation(task),
      label: labelOf(run, task),
      marks: kindsOf(task.marks),
      gist: whyOffBranch(task, run) ?? gistOf(task),
      need: needOf(task, run),
      origin: task.mentions ? "mention" : derivedKindOf(task.test.file),
      isNewlyBroken: newlyBroken.includes(task.id),
      brokenSince: task.outcome === "fixed" ? undefined : task.brokeAt?.sha.slice(0, 7),
      cause: causeOf.get(task),
    })),
    // Tasks that share a fix share its marks, so each change is listed once.
    promises: firstOfEach(
      accepted.flatMap((task) =>
        task.marks
          .filter((mark) => mark.kind === "promise-changed")
          .map(({ detail, lines }) => ({
            task: task.id,
            detail: lines ? `${detail} Open it to see the difference.` : detail,
          })),
      ),
      ({ detail }) => detail,
    ),
    escalations: escalationsOf(run).map((one) => ({
      ...one,
      summary: shorten(one.summary, 400),
      fate: describeFate(one, run),
    })),
    confusions: commonGuesses(run).map((guess) => describeGuess(guess)),
  };
}

/** One fix may repair several tests, so where the two counts differ, this says both. */
function describeGains(run: Run, fixes: Fix[]): string {
  const repaired = new Set(fixes.flatMap(({ tasks }) => tasks)).size;
  const { fixture, strength, integration, tasks, waitingBugs } = run;
  const caught = tasks.flatMap(({ outcome, catches = [] }) => (isAccepted(outcome) ? catches : [])).length;
  return [
    repaired > fixes.length && `The ${fixes.length === 1 ? "fix repairs" : "fixes repair"} ${count(repaired, "test")}.`,
    strength && "mapmend planted faults, to see whether the tests notice.",
    describeStrength(run),
    !integration && caught > 0 && `The improved tests catch ${caught} more.`,
    fixture &&
      `An agent wrote a fixture, the input that every example starts with, in ${fixture.folder}/. With it, ${count(fixture.judged, "more example")} can be judged.`,
    waitingBugs && describeWaitingBugs(waitingBugs),
  ]
    .filter(Boolean)
    .join(" ");
}

export async function chartDataOf({ run, path }: RunFolder, { history }: ReportInputs): Promise<ChartData> {
  const until = run.endedAt ?? new Date().toISOString();
  return { agentRuns: run.agentRuns, pauses: run.pauses, trend: [...history, await trendPointOf(run, path)], until };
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

/** For proven work that is not on the branch, the gist says why. */
function whyOffBranch(task: Task, run: Run): string | undefined {
  const need = needOf(task, run);
  if (need === "held back")
    return "The fix seems to work only for its example. Read it, and choose Keep if you disagree.";
  const reason = run.integration?.leftOut.find((one) => one.task === task.id)?.reason;
  return need === "left out" ? shorten(firstLine(reason ?? ""), 200) : undefined;
}

function gistOf({ outcome, reasons, claim, commits, catches = [], evidence: { before } }: Task): string {
  const measured = before.knownFailure ?? (before.needs ? `Needs ${before.needs.join(", ")}.` : failureMessage(before));
  if (outcome === "improved" && catches[0])
    return shorten(`It would now notice ${count(catches.length, "more planted fault")}, such as: ${catches[0]}`, 200);
  const isRefused = outcome === "rejected" || outcome === "failed" || (outcome === "unchanged" && commits.length > 0);
  const text = isRefused ? reasons[0] : (claim?.summary ?? measured);
  return shorten(
    firstLine(text ?? (before.checked && `The test passed. It ${CHECKED_LABELS[before.checked]}.`) ?? "").replace(
      /^#+ |\*\*/g,
      "",
    ),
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
