import pLimit from "p-limit";
import { CONFIG_FILE } from "../../project/config/schema.ts";
import type { Project } from "../../project/project.ts";
import type { Invocation, Job } from "../../runs/context/invocation.ts";
import { withMentions } from "../../runs/context/measure-mentions.ts";
import { measuredSlip, slipTestsOf } from "../../runs/context/measure-slips.ts";
import { testOnce } from "../../runs/context/measure-suite.ts";
import type { Workers } from "../../sandboxes/pool/workers.ts";
import { withRunnerInPlace } from "../../suite/in-place.ts";
import { combineRuns } from "../../suite/measurement.ts";
import { checkMentions } from "../../suite/mentions/check-mentions.ts";
import { rememberingRun } from "../../suite/mentions/run-script.ts";
import { withDependencies } from "../../suite/runner/programs.ts";
import { UserError } from "../../system/errors.ts";
import { resolveCommit } from "../../system/git/checkout.ts";
import { inPhase } from "../../system/logger.ts";
import { describeExit, runToEnd } from "../../system/process/child.ts";
import { unconfined } from "../../system/process/confinement.ts";
import { pickEnv } from "../../system/process/environment.ts";
import { lastLines } from "../../system/text/wording.ts";
import { chooseFiles } from "./choose-files.ts";
import type { Tester } from "./tester.ts";
import { REPLAY_TIMEOUT } from "./tester.ts";

/** Builds and tests the checkout itself. */
export async function withInPlaceTester<T>(
  invocation: Invocation,
  { config }: Project,
  work: (tester: Tester) => Promise<T>,
): Promise<T> {
  const { checkout, logger, signal } = invocation;
  const overridden = [
    ...("confine" in config.sandbox && config.sandbox.confine ? ['"sandbox.confine"'] : []),
    ...(config.offline ? ['"offline"'] : []),
  ];
  // An agent's copy is in a sandbox already.
  if (overridden.length > 0 && !process.env.MAPMEND_TASK)
    logger.warn(
      `--in-place overrides ${overridden.join(" and ")}. The build and the examples run unconfined, with the network and all your rights.`,
    );
  const base = (await resolveCommit(checkout, "HEAD")) ?? "";
  const job = { ...invocation, scratch: checkout, startedAt: new Date().toISOString(), config, base };
  return withRunnerInPlace(checkout.path, config, (runner) => {
    const inTurn = pLimit(1);
    const workers: Pick<Workers, "try" | "collect" | "measure"> = {
      try: (_, request, onTried) => runner.try(request, onTried, signal),
      collect: () => runner.collect(signal),
      async measure({ files, hanging, mentions }) {
        if (mentions)
          return { tests: [], mentions: await checkMentions(mentions, config, rememberingRun(runner, {}, signal)) };
        const runs = await inTurn(() =>
          runner.run(
            files.map((file) => ({ file })),
            signal,
            undefined,
            hanging,
          ),
        );
        return { tests: combineRuns(runs.flat(), 1) };
      },
    };
    const built = new WeakSet<Project>();
    // In the user's own checkout, nothing shows what a build reads, so it runs after any change.
    const build: Tester["build"] = async (project) => {
      if (config.build && !built.has(project)) await buildInPlace(config.build, job);
      built.add(project);
      return undefined;
    };
    return work({
      job,
      isConfined: false,
      build,
      async test(project, choice) {
        await build(project);
        const files = chooseFiles(project, choice);
        if (files?.size === 0) return [];
        const { tests } = await testOnce(project, base, job, workers, { files, filter: choice.filter });
        if (tests.length > 0 || choice.filter || project.suite.length > 0 || config.tests.runner === "vitest")
          return tests;
        throw new UserError(
          `There are no tests in ${config.tests.dir}/. Add one, or correct "tests.dir" in ${CONFIG_FILE}.`,
        );
      },
      withMentions: (tests, options) => withMentions(tests, { ...options, commit: base }, job, workers.measure),
      slips: async (tests, project) =>
        (await slipTestsOf(tests, { project, commit: base }, job, workers.measure)).flatMap(measuredSlip),
      replay: (scripts) => runner.replay(scripts, REPLAY_TIMEOUT, signal),
    });
  });
}

async function buildInPlace(command: string, { checkout, config, logger, signal }: Job): Promise<void> {
  const env = withDependencies(
    pickEnv(() => true),
    checkout.path,
    config.scope,
  );
  const launch = {
    argv: ["bash", "-c", command],
    folder: checkout.path,
    env,
    confinement: unconfined("it runs in place"),
    access: {},
  };
  const finished = await inPhase(logger, "Running build", () => runToEnd(launch, 3_600_000, signal));
  if (finished.code !== 0)
    throw new UserError(
      `build (\`${command}\`) ${describeExit(finished)}:\n${lastLines(finished.output, 40)}\n--in-place runs no setup. Install the dependencies yourself, or leave that flag out.`,
    );
}
