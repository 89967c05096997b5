import { WHOLE_SUITE } from "../project/tests/test-file.ts";
import type { TestFile } from "../project/tests/written-test.ts";
import type { Block } from "../project/tutorial/block.ts";
import { UserError } from "../system/errors.ts";
import { blockFinder, citationsOf } from "./citations.ts";
import { type TestId, WHOLE_FILE } from "./runner/result.ts";

/** The tests that a filter picks: the files to run, and a check for each test in them. */
export type Selection = { files: string[]; includes(test: TestId, block: Block | null | undefined): boolean };

/** The filter picks no test. */
export class NoMatchError extends UserError {}

/** Picks tests by part of their file's path or their name, or by their block's `doc` or `doc:line`. */
export function selectTests(
  suite: TestFile[],
  blocks: Block[],
  filter: string | undefined,
  idOf: (test: TestId) => string,
): Selection {
  const wanted = (filter ?? "").replace(/^\.\//, "").toLowerCase();
  const [, doc, line] = /^(.+):(\d+)$/.exec(wanted) ?? [];
  const isAt = (block: Block): boolean =>
    doc === undefined
      ? block.doc.toLowerCase().includes(wanted)
      : block.doc.toLowerCase().endsWith(doc) && Number(line) >= block.line - 1 && Number(line) <= block.endLine;
  // Blocks with the same text share one test, which belongs to the first.
  const blockFor = blockFinder(blocks);
  const picked = new Set(blocks.filter(isAt).map(({ text }) => blockFor(text)));
  const includes: Selection["includes"] = (test, block) =>
    [test.file, test.name].some((text) => text.toLowerCase().includes(wanted)) ||
    idOf(test) === wanted ||
    (!!block && picked.has(blockFor(block.text)));

  const files = suite
    .filter(
      (file) =>
        file.file === WHOLE_SUITE ||
        (file.tests.length > 0 ? file.tests : [{ name: WHOLE_FILE }]).some(({ name }) =>
          includes({ file: file.file, name }, citationsOf(file, name).map(blockFor).find(Boolean)),
        ),
    )
    .map(({ file }) => file);
  if (files.length === 0 && filter) {
    throw new NoMatchError(
      `No test matches "${filter}". Give part of a test's name or path, a task's id, or a block's doc or doc:line.`,
    );
  }
  return { files, includes };
}
