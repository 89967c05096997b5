import { lstatSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { isDeepStrictEqual } from "node:util";
import type { Project } from "../../project/project.ts";
import type { Invocation } from "../../runs/context/invocation.ts";
import { openInvocation, projectOnDisk } from "../../runs/context/invocation.ts";
import type { Task } from "../../runs/store/schema.ts";
import { UserError, unlessUnreadable } from "../../system/errors.ts";
import type { Repository } from "../../system/git/git.ts";
import { workingPaths } from "../../system/git/tree.ts";
import { diskPath } from "../../system/text/file-names.ts";
import { shortHash } from "../../system/text/names.ts";
import type { Choice } from "./choose-files.ts";
import type { TestOptions } from "./run-tests.ts";
import { testedTask, withTester } from "./run-tests.ts";
import type { Tester } from "./tester.ts";

/** Is told of each group of results, and when all that a change can affect has run. */
export type WatchListener = { tested(tasks: Task[]): void; idle(): void };

const SHORTEST_POLL = 150;

/** `test --watch`: runs the tests, and then again whatever each saved file can affect, until it is stopped. */
export async function watchTests(
  first: Invocation,
  { filter, inPlace }: TestOptions,
  listener: WatchListener,
): Promise<void> {
  const { checkout, flags, logger, signal } = first;
  let files = await stampsOf(checkout);
  // A build in place may write the same file again each time.
  const contents = new Map<string, string>();
  const hasNewContent = (path: string): boolean => {
    const [known, now] = [contents.get(path), contentOf(join(checkout.path, path))];
    contents.set(path, now);
    return known !== now;
  };
  const nextChange = async (): Promise<string[]> => {
    listener.idle();
    for (let wait = SHORTEST_POLL; ; ) {
      await sleep(wait, undefined, { signal });
      const [since, known] = [Date.now(), files];
      files = await stampsOf(checkout);
      // A large repository is looked at less often.
      wait = Math.max(SHORTEST_POLL, 10 * (Date.now() - since));
      const changed = [...new Set([...known.keys(), ...files.keys()])].filter(
        (path) => known.get(path) !== files.get(path),
      );
      const edited = changed.filter(hasNewContent);
      if (edited.length > 0) return edited;
    }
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

  /** Returns when the config has changed, which needs a new sandbox. */
  const follow = async (tester: Tester, project: Project): Promise<void> => {
    const run = async (now: Project, choices: Choice[]): Promise<void> => {
      for (const choice of choices) listener.tested((await tester.test(now, { ...choice, filter })).map(testedTask));
    };
    let earlier: Project | undefined = project;
    await run(project, [{}]).catch(warn);
    for (;;) {
      const changed = await nextChange();
      const now: Project | undefined = (await load().catch(warn))?.[1];
      if (now && !isDeepStrictEqual(now.config, project.config)) return;
      if (now) await run(now, earlier ? affectedBy(changed, earlier, now) : [{}]).catch(warn);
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

/** First the edited blocks and tests, and then the blocks below them, which may use what they leave. Any other file may affect all. */
function affectedBy(changed: string[], earlier: Project, now: Project): Choice[] {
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
      [...edited, ...gone].some(({ doc, line }) => doc === block.doc && line <= block.endLine),
  );
  return [{ within: { blocks: edited, files: changed } }, { within: { blocks: below, files: [] } }];
}

/** A text for each file that git does not ignore, which changes whenever the file is saved. */
async function stampsOf(checkout: Repository): Promise<Map<string, string>> {
  const paths = await workingPaths(checkout);
  const stampOf = (path: string): string => {
    const stats = unlessUnreadable(() => lstatSync(diskPath(join(checkout.path, path))));
    return stats ? `${stats.size} ${stats.mtimeMs} ${stats.mode}` : "";
  };
  return new Map(paths.map((path) => [path, stampOf(path)]));
}

function contentOf(path: string): string {
  const file = diskPath(path);
  return unlessUnreadable(() => `${lstatSync(file).mode} ${shortHash(readFileSync(file, "latin1"), 16)}`) ?? "";
}
