import type { Workers } from "../../sandboxes/pool/workers.ts";
import { type NewTest, newTest } from "../../suite/write/sync.ts";
import { changesBetween } from "../../system/git/changes.ts";
import { groupBy } from "../../system/group-by.ts";
import { packageVersion } from "../../system/package-paths.ts";
import { shortHash } from "../../system/text/names.ts";
import type { Job } from "../context/invocation.ts";
import { commitTests } from "../context/measure-suite.ts";
import { answersIn, type Memory } from "./memory.ts";
import { inputsOf, measureOld, overlayOf } from "./old-program.ts";
import type { CommitResult } from "./search.ts";
import { commitsThatWrote } from "./trace.ts";

/** Each commit costs a build, so those that wrote the most examples are tried. */
const MOST_COMMITS = 3;

/** An example's test as it would be if it failed, the commit that wrote it, and what is known of it at old commits. */
type Suspect = { test: NewTest; built: string; verdicts: Map<string, CommitResult> };

export const PASSED_WHEN_WRITTEN = {
  rule: "passed-when-written",
  evidence: "The example passes with the program of an earlier commit, so missing input is not why it fails now.",
};

/** Makes a failing test of each `todo` whose output differs today, and was as documented at the commit that wrote it. */
export async function withHistoryControl(
  added: NewTest[],
  memory: Memory,
  job: Job,
  workers: Workers,
): Promise<NewTest[]> {
  const { scratch, base, config } = job;
  const doubted = config.blame ? added.filter(({ run }) => run.verdict?.difference) : [];
  const suspects = await Promise.all(
    doubted.map(async (one) => {
      const run = { ...one.run, status: "fail" as const, verdict: PASSED_WHEN_WRITTEN };
      const test = newTest(one, { ...one, test: { ...one.test, needs: undefined }, run });
      const { verdicts } = answersIn(memory, shortHash(JSON.stringify([packageVersion(), job.file, test.source]), 16));
      return { test, verdicts, built: (await commitsThatWrote(scratch, base, one.block))[0] ?? base };
    }),
  );
  const groups = groupBy(
    suspects.filter(({ built }) => built !== base),
    ({ built }) => built,
  );
  const unanswered = groups
    .sort((a, b) => b.length - a.length)
    .slice(0, MOST_COMMITS)
    .map((group) => group.filter(({ verdicts, built }) => !verdicts.has(built)))
    .filter((group) => group.length > 0);
  if (unanswered.length > 0) await tryWhereWritten(unanswered, job, workers);
  const broken = suspects.filter(({ verdicts, built }) => verdicts.get(built) === "pass").map(({ test }) => test);
  return added.map((test) => broken.find(({ file }) => file === test.file) ?? test);
}

/** Each group's examples were written by one commit. */
async function tryWhereWritten(groups: Suspect[][], job: Job, workers: Workers): Promise<void> {
  const { scratch, base, config } = job;
  const suspects = groups.flat();
  job.logger.phase("Some examples print different output now. Trying each at the commit that wrote it");
  const commit = await commitTests(
    suspects.map(({ test }) => test),
    base,
    job,
  );
  const files = await changesBetween(scratch, undefined, commit);
  const overlay = overlayOf(
    files,
    suspects.flatMap(({ test }) => inputsOf(test.source, files, config)),
    config,
  );
  for (const group of groups) {
    const request = { built: group[0]?.built ?? "", files: group.map(({ test }) => test.file), runs: 2 };
    const then = await measureOld(request, { commit, overlay }, job, workers);
    const passed = typeof then === "string" ? [] : then.filter(({ status }) => status === "pass");
    for (const { test, built, verdicts } of group)
      verdicts.set(
        built,
        typeof then === "string" ? then : passed.some(({ file }) => file === test.file) ? "pass" : "fail",
      );
  }
}
