import { setTimeout as sleep } from "node:timers/promises";
import { findMentions } from "../../project/mentions/find-mentions.ts";
import type { Project } from "../../project/project.ts";
import { callsProgram } from "../../project/tutorial/screening/screening.ts";
import { remember } from "../../runs/blame/memory.ts";
import { createRun } from "../../runs/context/create-run.ts";
import type { Invocation } from "../../runs/context/invocation.ts";
import { projectOnDisk } from "../../runs/context/invocation.ts";
import { unlessOfMentions } from "../../runs/context/measure-mentions.ts";
import { requireCommands } from "../../runs/context/measure-suite.ts";
import { parseAhead } from "../../runs/report/doc-views.ts";
import { writeReport } from "../../runs/report/write-report.ts";
import type { RunFolder } from "../../runs/store/run-folder.ts";
import type { Task } from "../../runs/store/schema.ts";
import { testedTask } from "../../runs/store/tasks.ts";
import { UserError } from "../../system/errors.ts";
import { withInPlaceTester } from "./in-place-tester.ts";
import { withSandboxTester } from "./sandbox-tester.ts";
import type { Tester } from "./tester.ts";
import { type UpdateListener, updateDocs } from "./update-docs.ts";

/** The flags of `mapmend test`. With `update`, stale output is rewritten wherever that function agrees. */
export type TestOptions = { filter?: string; inPlace?: boolean; blame?: boolean; update?: UpdateListener };

/** In milliseconds. By then the sandbox has been sent its work. */
const SANDBOX_START = 50;

/**
 * `mapmend test`: runs the suite on the project as it is on disk, and stores the results as a run. `show` gets that run
 * before the sandbox is removed, which takes seconds where there are many dependencies.
 */
export function runTests(
  invocation: Invocation,
  first: Project,
  { filter, inPlace, blame, update }: TestOptions,
  show: (folder: RunFolder) => Promise<void>,
): Promise<void> {
  if (blame && isInPlace(inPlace))
    throw new UserError(
      "--blame builds old commits in a sandbox, so it cannot be used with --in-place, or by an agent. Leave one of the flags out.",
    );
  void parseAhead(first.docs);
  return withTester(invocation, first, inPlace, async (tester) => {
    let project = first;
    const testing = tester.test(project, { filter });
    // The docs are searched while the sandbox is busy with the tests.
    const found = sleep(SANDBOX_START).then(() => findMentions(first));
    let [tests] = await Promise.all([
      testing.catch(async (error) => unlessOfMentions(filter, await found)(error)),
      found,
    ]);
    // An update may move the line that a filter names, so blocks are remembered by their position.
    const chosen = new Set(tests.flatMap(({ block }) => (block ? first.blocks.indexOf(block) : [])));
    const files = tests.map(({ measurement }) => measurement.file);
    // A copy of an updated block gets a test of its own, and so its turn, in the next round. It may well be true.
    for (
      const seen = new Set<number | string>();
      update && (await updateDocs(project, tests, tester, update, seen));
    ) {
      project = await projectOnDisk(invocation, "commands");
      const within = { blocks: project.blocks.filter((_, index) => chosen.has(index)), files };
      tests = await tester.test(project, filter ? { within } : {});
    }
    const checked = await tester.withMentions(tests, {
      project,
      filter,
      found: project === first ? await found : await findMentions(project),
    });
    checked.tests = [...checked.tests, ...(await tester.slips(tests, project))];
    const memory = blame ? await tester.blame?.(checked.tests) : undefined;
    invocation.signal.throwIfAborted();
    const { job, isConfined: confined } = tester;
    const folder = await createRun(job, {
      project,
      kind: "test",
      start: job.base,
      confined,
      toTask: testedTask,
      ...checked,
    });
    folder.setStatus("done");
    await folder.save();
    await writeReport(folder);
    if (memory) await remember(folder, memory);
    await show(folder);
  });
}

export async function withTester<T>(
  invocation: Invocation,
  project: Project,
  inPlace: boolean | undefined,
  work: (tester: Tester) => Promise<T>,
): Promise<T> {
  await requireCommands(project);
  return (isInPlace(inPlace) ? withInPlaceTester : withSandboxTester)(invocation, project, work);
}

/** MAPMEND_TASK is set in an agent's copy, which is in a sandbox already. */
function isInPlace(flag: boolean | undefined): boolean {
  return flag ?? !!process.env.MAPMEND_TASK;
}

/** Whether a test run counts this task as a failure. With `strict`, one that waits for input counts too. */
export function isFailure({ before, evidence }: Task, strict = false): boolean {
  return before !== "pass" && (before !== "todo" || strict) && evidence.before.knownFailure === undefined;
}

/** How many blocks call a program and yet are never run. */
export function examplesNeverRun({ blocks, config }: Project): number {
  return blocks.filter(({ skip, commands }) => skip && commands.some((command) => callsProgram(command, config.bin)))
    .length;
}
