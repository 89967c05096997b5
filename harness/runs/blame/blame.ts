import { existsSync } from "node:fs";
import { join } from "node:path";
import { parseDuration } from "../../project/config/duration.ts";
import { BLAME_TIMEOUT } from "../../project/config/schema.ts";
import type { Workers } from "../../sandboxes/pool/workers.ts";
import { type Measurement, wouldPass } from "../../suite/measurement.ts";
import { type TestId, WHOLE_FILE } from "../../suite/runner/result.ts";
import { messageOf } from "../../system/errors.ts";
import { changesBetween, patchBetween } from "../../system/git/changes.ts";
import { readCommit } from "../../system/git/commits.ts";
import { ifGitFails } from "../../system/git/git.ts";
import { findObject } from "../../system/git/objects.ts";
import { readBlobs } from "../../system/git/tree.ts";
import { groupBy } from "../../system/group-by.ts";
import { packageVersion } from "../../system/package-paths.ts";
import { shortHash } from "../../system/text/names.ts";
import { count, cutMiddle, firstLine, shorten } from "../../system/text/wording.ts";
import type { Job } from "../context/invocation.ts";
import { sourceKeys } from "../store/fingerprint.ts";
import { type Blame, isOfExample, type MeasuredTest } from "../store/tasks.ts";
import { answersIn, type Memory } from "./memory.ts";
import { inputsOf, measureOld, overlayOf, type Today } from "./old-program.ts";
import { type CommitResult, lineOf } from "./search.ts";
import { type Answers, type CommitQuestion, type Ending, firstParents, trace } from "./trace.ts";

type Search = {
  test: MeasuredTest;
  answers: Answers;
  steps: AsyncGenerator<CommitQuestion, Ending>;
  question?: CommitQuestion;
};

const PROGRESS_INTERVAL = 10_000;
const LONGEST_DIFF = 12_000;
const NOTES = {
  flaky: "It passes only on some runs, so no commit is blamed.",
  skip: "At every earlier commit that was tried, the program could not be set up, built or started.",
  unfetched: "The search needs files that this partial clone has not fetched. Clone without --filter.",
  shallow: "The search reached the oldest commit in this shallow clone. Run `git fetch --unshallow`.",
};

export function isBroken({ measurement, issue }: MeasuredTest): boolean {
  return measurement.status === "fail" && !measurement.passesNow && !issue && isOfExample(measurement);
}

/** A night's search has one time limit for all nights together. `onQuestion` is told the least that any test has used. */
export type Night = { onQuestion(spent: number): void };

/**
 * This folder's entry: searches the history for the commit that broke each of `tests`, as they are at `commit`. Sets
 * each test's `blame` as soon as it is known, and adds to `memory`. It never throws, since a run can do without it.
 */
export async function blame(
  { tests, commit, memory, night }: { tests: MeasuredTest[]; commit: string; memory: Memory; night?: Night },
  job: Job,
  workers: Workers,
): Promise<void> {
  if (tests.length === 0) return;
  const bound = new AbortController();
  const timer = setTimeout(() => bound.abort(), parseDuration(timeoutOf(job))).unref();
  try {
    const bounded = { ...job, signal: AbortSignal.any([job.signal, bound.signal]) };
    await searchAll(tests, commit, memory, bounded, workers, night);
  } catch (error) {
    const reason = shorten(messageOf(job.signal.reason ?? error).replace(/\s+/g, " "), 300);
    const historyNote = bound.signal.aborted ? outOfTime(job) : `The search ended early. ${reason}`;
    for (const test of tests) test.blame ??= { history: "unknown", historyNote };
  }
  clearTimeout(timer);
}

function timeoutOf({ config }: Job): string {
  return config.blame ? config.blame.timeout : BLAME_TIMEOUT;
}

function outOfTime(job: Job): string {
  return `The search ran out of time after ${timeoutOf(job)}, counting any earlier nights. Continue it with \`mapmend test --blame\`, or raise "blame.timeout".`;
}

async function searchAll(
  tests: MeasuredTest[],
  commit: string,
  memory: Memory,
  job: Job,
  workers: Workers,
  night?: Night,
): Promise<void> {
  const { scratch, base, config, file, logger, signal } = job;
  let countedAt = Date.now();
  const line = lineOf(await firstParents(scratch, base));
  if (line.commits.length === 1) {
    for (const test of tests) test.blame = await blameFor({ why: "never-passed" }, job);
    return;
  }
  logger.phase(`Searching the history for what broke ${count(tests.length, "test")}`);
  const ids = tests.map(({ measurement }) => measurement);
  const files = await changesBetween(scratch, undefined, commit);
  const sources = await readBlobs(scratch, commit, [...new Set(ids.map((id) => id.file))]);
  const inputs = ids.map((id) => inputsOf(String(sources.get(id.file)), files, config));
  const today = { commit, overlay: overlayOf(files, inputs.flat(), config) };
  const helpers = files.filter(({ path }) => path.startsWith(`${config.tests.dir}/`) && !path.endsWith(".mapmend.ts"));
  const shared = shortHash(JSON.stringify([packageVersion(), file.bin, file.setup, file.build, file.env, helpers]), 16);
  const keys = await sourceKeys(scratch, commit, ids);

  let searches = tests.map((test, index): Search => {
    const key = shortHash(JSON.stringify([shared, keys[index], inputs[index]]), 16);
    const answers = answersIn(memory, key);
    // If no commit could be built, the cause may have been the machine or its network, so a person may ask again.
    if (!night && [...answers.verdicts.values()].every((verdict) => verdict === "skip")) answers.verdicts.clear();
    return { test, answers, steps: trace(scratch, line, answers, test.block) };
  });
  for (let tried = 0, toldAt = Date.now(); ; tried++) {
    if (Date.now() - toldAt > PROGRESS_INTERVAL) {
      toldAt = Date.now();
      logger.phase(`Searching the history: ${count(tried, "commit")} tried, ${count(searches.length, "test")} to go`);
    }
    for (const search of searches) {
      const { done, value } = await search.steps.next();
      const isSpent = !done && night && search.answers.spent >= parseDuration(timeoutOf(job));
      search.question = done || isSpent ? undefined : value;
      if (done) search.test.blame = await blameFor(value, job);
      if (isSpent) search.test.blame = { history: "unknown", historyNote: outOfTime(job) };
    }
    searches = searches.filter(({ question }) => question);
    if (searches.length === 0) return;
    signal.throwIfAborted();
    night?.onQuestion(Math.min(...searches.map(({ answers }) => answers.spent)));
    await answerOne(searches, today, job, workers).finally(() => {
      for (const { answers } of searches) answers.spent += Date.now() - countedAt;
      countedAt = Date.now();
    });
  }
}

/** Builds the commit that most searches ask for, and runs there every test that it can tell something. */
async function answerOne(searches: Search[], today: Today, job: Job, workers: Workers): Promise<void> {
  const groups = groupBy(searches, ({ question }) => `${question?.commit} ${question?.isRepeat}`);
  const [asking = []] = groups.sort((a, b) => b.length - a.length);
  const { commit = "", isRepeat } = asking[0]?.question ?? {};
  const served = isRepeat
    ? asking
    : searches.filter(({ question, answers }) => question?.isUseful?.(commit) && !answers.verdicts.has(commit));
  const files = [...new Set(served.map(({ test }) => test.measurement.file))];
  const runs = isRepeat ? Math.max(2, job.config.proof.runs) : 1;
  const result =
    commit === job.base
      ? (await workers.measure({ commit: today.commit, files, runs })).tests
      : await measureOld({ built: commit, files, runs }, today, job, workers);
  // A runner that is cut off reports failures, which must not be remembered.
  job.signal.throwIfAborted();
  for (const { test, answers } of served) {
    const verdict = typeof result === "string" ? result : verdictOf(test.measurement, result);
    const earlier = commit === job.base ? "fail" : answers.verdicts.get(commit);
    answers.verdicts.set(commit, isRepeat && verdict !== earlier ? "flaky" : verdict);
    if (isRepeat) answers.sure.add(commit);
  }
}

function verdictOf({ file, name }: TestId, measured: Measurement[]): CommitResult {
  const own = measured.filter((one) => one.file === file && (one.name === name || name === WHOLE_FILE));
  if (own.some(({ status }) => status === "flaky")) return "flaky";
  return own.length > 0 && own.every(wouldPass) ? "pass" : "fail";
}

async function blameFor(ending: Ending, { checkout, scratch }: Job): Promise<Blame> {
  if ("why" in ending) {
    const why = ending.why === "never-passed" && existsSync(join(scratch.path, "shallow")) ? "shallow" : ending.why;
    return why === "never-passed" ? { history: why } : { history: "unknown", historyNote: NOTES[why] };
  }
  const { broke: sha, skipped } = ending;
  // Only the snapshot of the working tree is not in the user's repository.
  if (!(await findObject(checkout, sha)))
    return { history: "broke", historyNote: "It worked until your uncommitted changes." };
  const { message } = await readCommit(scratch, sha);
  const diff = await patchBetween(scratch, `${sha}~${skipped + 1}`, sha).catch(ifGitFails(""));
  const historyNote = skipped
    ? `${count(skipped, "commit")} just before it could not be tried, and may be the cause.`
    : undefined;
  return {
    history: "broke",
    brokeAt: { sha, subject: firstLine(message) },
    historyNote,
    breakingCommit: { sha, message: cutMiddle(message, 4000), diff: cutMiddle(diff, LONGEST_DIFF), note: historyNote },
  };
}
