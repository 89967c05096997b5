import { CONFIG_FILE } from "../../project/config/schema.ts";
import { readCommitContents } from "../../proof/commit-contents.ts";
import { filesOf } from "../../proof/witnesses.ts";
import { verifyStart } from "../../runs/context/verify-start.ts";
import { staleCitations } from "../../suite/check.ts";
import { failureMessage, type Measurement } from "../../suite/measurement.ts";
import { type TestId, testKey, WHOLE_FILE } from "../../suite/runner/result.ts";
import { UserError } from "../../system/errors.ts";
import { firstLine } from "../../system/text/wording.ts";
import type { IntegrationContext } from "./context.ts";
import type { AppliedChange } from "./contributions.ts";

/** Looks for one particular regression in a stack of work, and describes it if it is there. */
export type RegressionCheck = { (applied: AppliedChange[]): Promise<string | undefined>; isVerify?: boolean };

/** What is broken at a commit: the build, or tests that ought to pass. */
export type Breakage = { unbuildable?: string; broken: Measurement[] };

const BORROWED_SETUP =
  "The branch was checked with the files that setup made for the starting commit, since setup cannot be run again without a token or the network.";

export function stateOf(applied: AppliedChange[], { start }: IntegrationContext): string {
  return applied.at(-1)?.state ?? start;
}

/** Runs every check on the work. If it finds a regression, returns a cheaper check for just that one. */
export async function findRegression(
  applied: AppliedChange[],
  context: IntegrationContext,
): Promise<RegressionCheck | undefined> {
  const tip = stateOf(applied, context);
  const { suite } = await context.proofContext.contentsAt(tip);
  const files = suite.map(({ file }) => file);
  // The whole suite runs on a build made from nothing, as a reviewer's clone would have.
  for (const isFromNothing of [true, false]) {
    const { unbuildable, broken } = await breakageAt(tip, files, testsRequiredBy(applied), context, isFromNothing);
    if (!unbuildable && broken.length === 0) break;
    const quick = testCheck(filesOf(broken), context);
    if (!isFromNothing || (await quick(applied))) return quick;
    const thorough = testCheck(filesOf(broken), context, true);
    const atStart = await thorough([]);
    if (!atStart) return thorough;
    if (unbuildable) await blameNewTests(atStart, context);
    const note = `In a fresh clone, even with none of the agents' work, ${atStart}`;
    if (!context.integrator.notes.has(note)) context.logger.warn(note);
    context.integrator.note(note);
  }
  for (const check of [citationCheck(context), await verifyCheck(tip, context)]) {
    if (await check?.(applied)) return check;
  }
  return undefined;
}

/** Throws if a fresh clone builds without the generated tests. setuptools, for one, takes their folder for a package. */
async function blameNewTests(
  failure: string,
  { proofContext, config, onto, start }: IntegrationContext,
): Promise<void> {
  if (onto === start) return;
  const { unbuildable } = await proofContext.measure({ commit: onto, isFromNothing: true, files: [], runs: 1 });
  if (unbuildable) return;
  const { dir } = config.tests;
  throw new UserError(
    `With the generated tests alone, ${failure}\nYour project builds without ${dir}/, so no branch was made. Exclude that folder from the build, commit that, and run \`mapmend integrate --onto HEAD\`. The run is kept.\nOr keep the tests where the build ignores them: set "tests": { "dir": "tests/docs" } in ${CONFIG_FILE}, and run \`mapmend map\` again.`,
    { exitCode: 1 },
  );
}

export function testsRequiredBy(applied: AppliedChange[]): TestId[] {
  return applied.flatMap(({ contribution }) => contribution?.requiredTests ?? []);
}

/** The tests in `files` that fail at `commit` on every try, although they are required or passed at the start. */
export async function breakageAt(
  commit: string,
  files: string[],
  requiredTests: TestId[],
  context: IntegrationContext,
  isFromNothing = false,
): Promise<Breakage> {
  const { proofContext, config, start, run, onto } = context;
  const request = { commit, isFromNothing: (isFromNothing && !!(config.setup || config.build)) || undefined };
  const { tests, unbuildable, hasBorrowedSetup } = await proofContext.measure({ ...request, files, runs: 1 });
  if (hasBorrowedSetup) context.integrator.note(BORROWED_SETUP);
  const failing = tests.filter(({ status, passesNow }) => status === "fail" && !passesNow);
  const isAmong = (test: TestId, others: TestId[]): boolean =>
    others.some((other) => testKey(other) === testKey(test) || (test.name === WHOLE_FILE && other.file === test.file));

  const mapped = onto === run.base ? run.tasks : [];
  const unknown = failing.filter(
    (test) =>
      !isAmong(test, requiredTests) &&
      !isAmong(
        test,
        mapped.map((task) => task.test),
      ),
  );
  const passedAtStart = [
    ...mapped.filter(({ before }) => before === "pass").map(({ test }) => test),
    ...(await proofContext.baseline(start, filesOf(unknown))).filter(({ status }) => status === "pass"),
  ];
  const suspects = failing.filter((test) => isAmong(test, requiredTests) || isAmong(test, passedAtStart));
  if (suspects.length === 0) return { unbuildable, broken: [] };
  const retried = (
    await proofContext.measure({ ...request, files: filesOf(suspects), runs: Math.max(2, config.proof.runs) })
  ).tests;
  return { broken: retried.filter((test) => test.passes === 0 && isAmong(test, suspects)) };
}

function testCheck(files: string[], context: IntegrationContext, isFromNothing = false): RegressionCheck {
  return async (applied) => {
    const {
      unbuildable,
      broken: [test],
    } = await breakageAt(stateOf(applied, context), files, testsRequiredBy(applied), context, isFromNothing);
    return (
      unbuildable ?? (test && `the test "${test.name}" (${test.file}) fails: ${firstLine(failureMessage(test) ?? "")}`)
    );
  };
}

function citationCheck(context: IntegrationContext): RegressionCheck {
  const staleAt = async (commit: string): Promise<string[]> => {
    const { blocks, suite } = await readCommitContents(context.scratch, commit, context.config);
    return staleCitations(blocks, suite).map(({ file }) => file);
  };
  return async (applied) => {
    const stale = await staleAt(stateOf(applied, context));
    const known = stale.length > 0 ? await staleAt(context.start) : [];
    const file = stale.find((other) => !known.includes(other));
    return file && `${file} cites a block that the docs no longer have.`;
  };
}

async function verifyCheck(
  tip: string,
  { config, proofContext, onto, start, logger }: IntegrationContext,
): Promise<RegressionCheck | undefined> {
  if (!config.verify) return undefined;
  logger.phase("Running verify");
  if ((await proofContext.checksAt(tip)).every(({ ending }) => !ending)) return undefined;
  await verifyStart(
    proofContext,
    onto,
    start,
    "Commit that, and run `mapmend integrate --onto HEAD`. The run is kept.",
  );
  const check: RegressionCheck = async (applied) =>
    (await proofContext.verify(start, applied.at(-1)?.state ?? start)).failure;
  return Object.assign(check, { isVerify: true });
}
