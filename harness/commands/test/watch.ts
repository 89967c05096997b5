import { isDeepStrictEqual } from "node:util";
import type { Project } from "../../project/project.ts";
import type { Invocation } from "../../runs/context/invocation.ts";
import { openInvocation, projectOnDisk } from "../../runs/context/invocation.ts";
import type { Task } from "../../runs/store/schema.ts";
import { testedTask } from "../../runs/store/tasks.ts";
import { UserError } from "../../system/errors.ts";
import type { Choice } from "./choose-files.ts";
import type { TestOptions } from "./run-tests.ts";
import { withTester } from "./run-tests.ts";
import { watchSaves } from "./saves.ts";
import type { Tester } from "./tester.ts";

/** Is told of each group of results, and when all that a change can affect has run. */
export type WatchListener = { tested(tasks: Task[]): void; idle(): void };

/** `test --watch`: runs the tests, and then again whatever each saved file can affect, until it is stopped. */
export async function watchTests(
  first: Invocation,
  { filter, inPlace }: TestOptions,
  listener: WatchListener,
): Promise<void> {
  const { checkout, flags, logger, signal } = first;
  const nextSave = await watchSaves(checkout, signal);
  const nextChange = (): ReturnType<typeof nextSave> => {
    listener.idle();
    return nextSave();
  };
  // A half-edited file, or a build that fails, is no reason to stop watching.
  const warn = (error: unknown): void => {
    if (!(error instanceof UserError) || signal.aborted) throw error;
    logger.warn(error.message);
  };
  const load = async (): Promise<[Invocation, Project]> => {
    const invocation = await openInvocation(process.cwd(), flags, logger, signal);
    return [invocation, await projectOnDisk(invocation)];
  };

  /** Returns when the config or a submodule has changed, which needs a new sandbox. */
  const follow = async (tester: Tester, project: Project): Promise<void> => {
    let lastBuild: string | undefined;
    const run = async (now: Project, choose: (isRebuilt: boolean) => Choice[]): Promise<void> => {
      const [before, build] = [lastBuild, await tester.build(now)];
      for (const choice of choose(build !== before))
        listener.tested((await tester.test(now, { ...choice, filter })).map(testedTask));
      lastBuild = build;
    };
    let earlier: Project | undefined = project;
    await run(project, () => [{}]).catch(warn);
    for (;;) {
      const { paths, isInSubmodule } = await nextChange();
      const now: Project | undefined = (await load().catch(warn))?.[1];
      if (isInSubmodule || (now && !isDeepStrictEqual(now.config, project.config))) return;
      const before: Project | undefined = earlier;
      if (now) await run(now, (isRebuilt) => (before ? affectedBy(paths, before, now, isRebuilt) : [{}])).catch(warn);
      earlier = now;
    }
  };
  const inSession = (invocation: Invocation, project: Project): Promise<void> =>
    withTester(invocation, project, inPlace, (tester) => follow(tester, project));
  try {
    for (let loaded = await load().catch(warn); ; loaded = await load().catch(warn)) {
      const hasNewConfig = loaded && (await inSession(...loaded).then(() => true, warn));
      if (!hasNewConfig) await nextChange();
    }
  } catch (error) {
    if (!signal.aborted) throw error;
  }
}

/**
 * First the edited blocks and tests, and then the blocks below them, which may use what they leave. Any other
 * file may affect all, and so may a doc that the build takes in.
 */
function affectedBy(changed: string[], earlier: Project, now: Project, isRebuilt: boolean): Choice[] {
  const isTest = (path: string): boolean => [earlier, now].some(({ suite }) => suite.some(({ file }) => file === path));
  if (now.config.tests.runner !== "vitest" || !changed.every((path) => now.docs.has(path) || isTest(path))) return [{}];
  const keyOf = ({ doc, text, skip, commands }: Project["blocks"][number]): string =>
    JSON.stringify([doc, text, skip, commands.map(({ inputs, output }) => [inputs, output])]);
  const [old, fresh] = [new Set(earlier.blocks.map(keyOf)), new Set(now.blocks.map(keyOf))];
  const edited = now.blocks.filter((block) => !old.has(keyOf(block)));
  const gone = earlier.blocks.filter((block) => !fresh.has(keyOf(block)));
  const below = now.blocks.filter(
    (block) =>
      !edited.includes(block) &&
      (isRebuilt || [...edited, ...gone].some(({ doc, line }) => doc === block.doc && line <= block.endLine)),
  );
  const uncited = now.suite.filter(
    ({ file, citations }) => isRebuilt && citations.length === 0 && !changed.includes(file),
  );
  return [
    { within: { blocks: edited, files: changed } },
    { within: { blocks: below, files: uncited.map(({ file }) => file) } },
  ];
}
