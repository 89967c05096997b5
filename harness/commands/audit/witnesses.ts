import { unreadFile } from "../../project/tests/test-file.ts";
import { type Invocation, withJob } from "../../runs/context/invocation.ts";
import { measureSuite } from "../../runs/context/measure-suite.ts";
import { withWorkers } from "../../sandboxes/pool/workers.ts";
import { failureMessage, wouldPass } from "../../suite/measurement.ts";
import { type TestId, WHOLE_FILE } from "../../suite/runner/result.ts";
import { isReverted, mapmendHistory } from "../../system/git/history.ts";
import { withoutGitHubTriggers } from "../../system/text/github-escaping.ts";
import { firstLine } from "../../system/text/wording.ts";

/** A witness of a merged fix. `fix` is the subject of that fix's commit. */
export type Witness = TestId & { fix: string };

/** How a witness does now. `gone`: the test no longer exists, which is fine if its block was removed too. */
export type WitnessResult = Witness & { status: "pass" | "fail" | "gone"; error?: string };

/** Compares names in escaped form, since a name read from a commit message has had its GitHub triggers escaped. */
export function isSameTest(one: TestId, other: TestId): boolean {
  return one.file === other.file && withoutGitHubTriggers(one.name) === withoutGitHubTriggers(other.name);
}

/** The witnesses named in the commit messages of merged fixes, which remain after a run's folder is removed. */
export async function witnessesInHistory({ checkout, file: config }: Invocation, tip: string): Promise<Witness[]> {
  const history = await mapmendHistory(checkout, tip);
  return history
    .filter(({ sha }) => !isReverted(sha, history))
    .flatMap(({ message }) =>
      [...message.matchAll(/^ *Witness: (.*) \((.+?)\)$/gm)].map(([, name = "", file = ""]) => ({
        ...{ file, name },
        fix: firstLine(message),
      })),
    )
    .filter(({ file }) => file.startsWith(`${config.tests.dir}/`));
}

export async function runWitnesses(
  witnesses: Witness[],
  commit: string,
  invocation: Invocation,
): Promise<WitnessResult[]> {
  if (witnesses.length === 0) return [];
  return withJob(invocation, commit, (job, project) =>
    withWorkers(job, async (workers) => {
      const suite = [...new Set(witnesses.map(({ file }) => file))].map(unreadFile);
      const measured = await measureSuite(
        { project, suite, commit, runs: job.config.proof.runs },
        workers.measure,
        job,
      );
      const tests = measured.map(({ measurement }) => measurement);
      return witnesses.map((witness): WitnessResult => {
        const found = tests.find(
          (test) => isSameTest(test, witness) || isSameTest(test, { ...witness, name: WHOLE_FILE }),
        );
        if (!found) return { ...witness, status: "gone" };
        return wouldPass(found)
          ? { ...witness, status: "pass" }
          : { ...witness, status: "fail", error: job.mask(failureMessage(found) ?? found.status) };
      });
    }),
  );
}
