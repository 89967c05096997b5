import { posix } from "node:path";
import type { Project } from "../../project/project.ts";
import { DERIVED_FOLDERS, derivedKindOf } from "../../project/tests/derived-tests.ts";
import { TEST_SUFFIX } from "../../project/tests/test-file.ts";
import { type Block, commandsToRun } from "../../project/tutorial/block.ts";
import { callsProgram } from "../../project/tutorial/screening/screening.ts";
import { commandKey } from "../../project/tutorial/shell/shell-syntax.ts";
import type { Measure } from "../../proof/measure.ts";
import { combineRuns } from "../../suite/measurement.ts";
import type { Script } from "../../suite/script/script.ts";
import type { SlipFacts, SlipTest } from "../../suite/slips/protocol.ts";
import { describesProgram } from "../../suite/strength/faults.ts";
import { renderTest } from "../../suite/write/render-test.ts";
import { inPhase } from "../../system/logger.ts";
import { dedent } from "../../system/text/indent.ts";
import { slug } from "../../system/text/names.ts";
import { count } from "../../system/text/wording.ts";
import { type MeasuredTest, taskId } from "../store/tasks.ts";
import type { Job } from "./invocation.ts";

/** The test of a slip, with its file. One without `facts` passes: the slip is refused cleanly. */
export type SlipTestFile = SlipTest & { file: string; source: string; block: Block; facts?: SlipFacts };

/** With `withRefusals`, clean refusals that make the suite stronger become tests too. */
export type SlipOptions = { project: Project; commit: string; withRefusals?: boolean };

/** Tries the slips of every command that succeeds in an example, if the config or `--unhappy` asks for it. */
export async function slipTestsOf(
  tests: MeasuredTest[],
  { project: { config, suite, tree }, commit, withRefusals }: SlipOptions,
  { logger, mask }: Job,
  measure: Measure,
): Promise<SlipTestFile[]> {
  const examples = config.unhappy ? tests.flatMap((test) => examplesIn(test, config.bin)) : [];
  if (config.unhappy && config.tests.runner !== "vitest")
    logger.warn(`No slip was tried: mapmend cannot see the commands of tests that ${config.tests.runner} runs.`);
  if (examples.length === 0) return [];

  // A slip whose test passes is mended, so a fault of the same name is another one.
  const mended = new Set(tests.flatMap(({ measurement }) => (measurement.status === "pass" ? measurement.file : [])));
  const written = suite
    .filter(({ file }) => derivedKindOf(file) && !mended.has(file))
    .flatMap((file) => file.tests.map(({ name }) => name));
  const passing = tests.flatMap(({ measurement }) =>
    measurement.status === "pass" ? (measurement.steps[0] ?? []) : [],
  );
  const slips = {
    examples: examples.map(({ block, script }) => ({ citation: dedent(block.text), script })),
    programs: config.bin,
    settled: [...config.dismissed, ...written],
    refused: withRefusals ? passing.filter(({ exitCode }) => exitCode).map(({ command }) => command) : undefined,
  };
  const { slips: result } = await inPhase(logger, `Trying the slips of ${count(examples.length, "command")}`, () =>
    measure({ commit, files: [], runs: 1, slips }),
  );
  if (!result) {
    logger.warn(
      "No slip was tried. A slip might do damage, so mapmend tries one only in confinement. That needs Linux and bubblewrap, and does not work with --in-place.",
    );
    return [];
  }
  const { findings, refusals, tried, untried } = result;
  const late = untried > 0 ? ` ${untried} more could not be tried in the time allowed.` : "";
  logger.info(`Tried ${count(tried, "slip")}, and found ${count(findings.length, "new bug")}.${late}`);

  const taken = new Set(tree.paths);
  return [...findings, ...refusals].flatMap((one) => {
    const stem = posix.join(config.tests.dir, DERIVED_FOLDERS.slip, slug(one.test.name, 80));
    let file = `${stem}${TEST_SUFFIX}`;
    for (let number = 2; taken.has(file); number++) file = `${stem}-${number}${TEST_SUFFIX}`;
    const source = renderTest(one.test);
    taken.add(file);
    return mask(source) === source ? { ...one, file, source, block: examples[one.example]?.block as Block } : [];
  });
}

/** A slip's test as `test` reports it, from the run that confirmed it. */
export function measuredSlip({ file, run, block, facts }: SlipTestFile): MeasuredTest[] {
  return combineRuns([{ ...run, file }], 1).map((one) => ({
    ...{ id: taskId(one), block, slip: facts },
    measurement: { ...one, status: facts ? "fail" : "pass" },
  }));
}

/** Each successful call of a program that a test's own block shows, with all that the test does before it. */
function examplesIn(
  { block, measurement }: MeasuredTest,
  programs: Project["config"]["bin"],
): { block: Block; script: Script }[] {
  const { file, status, actions = [], steps } = measurement;
  if (!block || derivedKindOf(file) || (status !== "pass" && status !== "todo")) return [];
  const shown = new Set(commandsToRun(block).map(({ command }) => commandKey(command)));
  // The actions of a test that waits are only those that succeeded.
  const works = actions
    .filter((action) => action.kind === "run")
    .filter(({ command, terminal, answers }, index) => {
      const step = steps[0]?.[index];
      const succeeds =
        status === "todo" ? callsProgram({ line: 1, command }, programs) : step?.ranProgram && step.exitCode === 0;
      return succeeds && !terminal && !answers && !describesProgram(command);
    });
  // A test that someone wrote may vary its block's commands.
  const own = works.filter(({ command }) => shown.has(commandKey(command)));
  return (own.length > 0 || status === "todo" ? own : works.slice(-1)).map((run) => ({
    block,
    script: actions.slice(0, actions.indexOf(run) + 1),
  }));
}
