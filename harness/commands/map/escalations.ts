import { posix } from "node:path";
import type { Config } from "../../project/config/schema.ts";
import type { Project } from "../../project/project.ts";
import { DERIVED_FOLDERS } from "../../project/tests/derived-tests.ts";
import { TEST_SUFFIX } from "../../project/tests/test-file.ts";
import { commitTests } from "../../runs/context/measure-suite.ts";
import { allEscalationsOf } from "../../runs/report/escalations.ts";
import type { OpenEscalation } from "../../runs/store/escalation-schema.ts";
import { runsOf } from "../../runs/store/run-folder.ts";
import type { MeasuredTest } from "../../runs/store/tasks.ts";
import type { TaskContext } from "../../runs/tasks/context.ts";
import { failureMessage, ranProgram } from "../../suite/measurement.ts";
import type { Expectation } from "../../suite/script/script.ts";
import { mayRun } from "../../suite/script/spans.ts";
import { renderTest } from "../../suite/write/render-test.ts";
import { readBlobs } from "../../system/git/tree.ts";
import { slug } from "../../system/text/names.ts";
import { cutMiddle, firstLine, shorten } from "../../system/text/wording.ts";

const MOST_REPRODUCED = 20;
const MOST_CARRIED = 100;
const NOTE = "// An agent expects this result, and no doc promises it. Delete this test if the agent is wrong.\n";

/** What the last night left open, less what is about a line that has changed. */
export async function earlierEscalations(root: string, { config, tree }: Project): Promise<OpenEscalation[]> {
  for await (const run of runsOf(root, "map")) {
    // A run that ended before it had tasks has carried nothing.
    if (run.scope !== config.scope || (run.tasks.length === 0 && !run.escalations)) continue;
    const open = withDismissals(allEscalationsOf(run), config);
    const files = await tree.read(open.flatMap(({ lines = [] }) => lines.map(({ path }) => path)));
    const isUnchanged = ({ lines = [], reproduction }: OpenEscalation): boolean =>
      !!reproduction?.test || lines.every(({ path, text }) => files.get(path)?.toString().includes(text));
    return open.filter(isUnchanged).slice(0, MOST_CARRIED);
  }
  return [];
}

/** The tests of reproduced bugs that the project does not have yet. */
export function testsToCarry(open: OpenEscalation[], { tree }: Project): { file: string; source: string }[] {
  return open
    .flatMap(({ reproduction, isDismissed }) => (!isDismissed && reproduction?.test) || [])
    .filter(({ file }) => !tree.paths.includes(file));
}

/** Those that tonight's results do not show to be mended. With `isWholeSuite`, a test that is not among them is gone. */
export function stillOpen(open: OpenEscalation[], tests: MeasuredTest[], isWholeSuite: boolean): OpenEscalation[] {
  return open.filter(({ reproduction, isOfTask, isDismissed, tasks }) => {
    const own = tests.filter(({ id, measurement }) =>
      reproduction?.test ? measurement.file === reproduction.test.file : tasks.includes(id),
    );
    if (isDismissed || (!reproduction?.test && !isOfTask)) return true;
    return own.length === 0
      ? !isWholeSuite
      : own.some(({ measurement }) => measurement.status !== "pass" && !measurement.passesNow);
  });
}

/** The run's escalations. The command of each new one is run, and becomes a test if it does not do as the agent expects. */
export async function reproduceEscalations({ folder: { run }, job, workers }: TaskContext): Promise<OpenEscalation[]> {
  const { config, scratch, mask } = job;
  const all = withDismissals(allEscalationsOf(run), config);
  const untried = all
    .filter(
      ({ command, reproduction, isDismissed }) =>
        command && !reproduction && !isDismissed && config.tests.runner === "vitest",
    )
    .slice(0, MOST_REPRODUCED);
  const tests = untried.flatMap((one) => {
    const { command = "", expected, summary, name } = one;
    const { output, exit = output === undefined ? undefined : 0 } = expected ?? {};
    const expect: Expectation =
      exit === undefined ? { ending: "clean" } : { exit, output, excerpt: output ? true : undefined };
    const title = shorten(firstLine(summary), 100);
    const source =
      NOTE + renderTest({ name: title || name, citations: [], script: [{ kind: "run", command, expect }] });
    const file = posix.join(
      config.tests.dir,
      DERIVED_FOLDERS.escalation,
      `${slug(title, 50)}-${name.slice(-6)}${TEST_SUFFIX}`,
    );
    return mayRun(command, config.bin) && mask(source) === source ? { one, file, source } : [];
  });
  const commit = await commitTests(tests, run.start, job);
  const measured =
    tests.length > 0 ? await workers.measure({ commit, files: tests.map(({ file }) => file), runs: 2 }) : undefined;
  const located = await readBlobs(
    scratch,
    run.start,
    all.flatMap(({ lines, locations }) => (lines ? [] : locations.map(({ path }) => path))),
  );

  const reproductionOf = (one: OpenEscalation): OpenEscalation["reproduction"] => {
    const { file, source = "" } = tests.find((test) => test.one === one) ?? {};
    const result = measured?.tests.find((test) => test.file === file);
    if (!file || !result)
      return { evidence: "Its command was not run, because mapmend would skip such a command in the docs too." };
    if (!ranProgram(result)) return { evidence: "Its command does not call the program." };
    if (result.status !== "fail")
      return { evidence: "It does not reproduce: its command already behaves the way the agent says it should." };
    return { evidence: cutMiddle(failureMessage(result) ?? "", 1500), test: { file, source } };
  };
  return all.map((one) => ({
    ...one,
    reproduction: untried.includes(one) ? reproductionOf(one) : one.reproduction,
    lines:
      one.lines ??
      one.locations.flatMap(({ path, line = 0 }) => {
        const text = located.get(path)?.toString().split("\n")[line - 1]?.trim();
        return text ? { path, text: text.slice(0, 200) } : [];
      }),
  }));
}

function withDismissals(all: OpenEscalation[], { dismissed }: Config): OpenEscalation[] {
  return all.map((one) => ({ ...one, isDismissed: dismissed.includes(one.name) || undefined }));
}
