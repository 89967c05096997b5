import type { Project } from "../../project/project.ts";
import type { Invocation } from "../../runs/context/invocation.ts";
import { withSnapshot } from "../../runs/context/invocation.ts";
import { withMentions } from "../../runs/context/measure-mentions.ts";
import { measuredSlip, slipTestsOf } from "../../runs/context/measure-slips.ts";
import { cannotBuild, commitTests, testOnce } from "../../runs/context/measure-suite.ts";
import { checkProgramsStart } from "../../runs/context/start-check.ts";
import { withWorkers } from "../../sandboxes/pool/workers.ts";
import type { NewTest } from "../../suite/write/sync.ts";
import { headOf } from "../../system/git/checkout.ts";
import { snapshotWorkingTree } from "../../system/git/snapshot.ts";
import { blameTests } from "./blame-tests.ts";
import { chooseFiles } from "./choose-files.ts";
import type { Tester } from "./tester.ts";
import { REPLAY_TIMEOUT } from "./tester.ts";

/** Opens a sandbox for `work`. Each project that it is given gets a new snapshot of the working tree. */
export function withSandboxTester<T>(
  invocation: Invocation,
  first: Project,
  work: (tester: Tester) => Promise<T>,
): Promise<T> {
  return withSnapshot(invocation, first, (job) =>
    withWorkers(job, (workers) => {
      const { checkout, scratch } = job;
      let commit = job.base;
      let added: NewTest[] = [];
      const snapshots = new WeakMap([[first, job.base]]);
      const snapshotOf = async (project: Project): Promise<string> => {
        const snapshot =
          snapshots.get(project) ?? (await snapshotWorkingTree(checkout, scratch, await headOf(checkout)));
        snapshots.set(project, snapshot);
        return snapshot;
      };
      return work({
        job,
        isConfined: workers.isConfined,
        async test(project, choice) {
          const isFirst = project === first;
          const base = await snapshotOf(project);
          const files = chooseFiles(project, choice);
          if (files?.size === 0) return [];
          const tried = await testOnce(project, base, job, workers, { files, filter: choice.filter });
          const { tests } = tried;
          [commit, added] = [base, tried.added];
          if (isFirst) await checkProgramsStart(job, workers.measure, tests, !!choice.filter);
          return tests;
        },
        withMentions: async (tests, options) =>
          withMentions(tests, { ...options, commit: await snapshotOf(options.project) }, job, workers.measure),
        slips: async (tests, project) =>
          (await slipTestsOf(tests, { project, commit: await snapshotOf(project) }, job, workers.measure)).flatMap(
            measuredSlip,
          ),
        async build(project) {
          if (!project.config.setup && !project.config.build) return "";
          const { buildId, unbuildable } = await workers.measure({
            commit: await snapshotOf(project),
            files: [],
            runs: 1,
          });
          if (unbuildable) throw cannotBuild(unbuildable);
          return buildId;
        },
        replay: async (scripts) =>
          (await workers.measure({ commit, files: [], runs: 1, replay: { scripts, timeout: REPLAY_TIMEOUT } })).steps ??
          [],
        blame: async (tests) => blameTests(tests, await commitTests(added, commit, job), job, workers),
      });
    }),
  );
}
