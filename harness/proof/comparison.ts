import { posix } from "node:path";
import type { Config } from "../project/config/schema.ts";
import { citationKey } from "../project/tests/citation-key.ts";
import { isOfFixture } from "../project/tests/test-file.ts";
import type { TestFile } from "../project/tests/written-test.ts";
import type { Block } from "../project/tutorial/block.ts";
import { rewordedBlock } from "../suite/check.ts";
import { blockFinder, citationsOf } from "../suite/citations.ts";
import type { Measurement } from "../suite/measurement.ts";
import { testKey, WHOLE_FILE } from "../suite/runner/result.ts";
import type { Change } from "../system/git/changes.ts";
import type { CommitContents } from "./commit-contents.ts";

/** A test at one commit. `block` is the one that it cites. */
export type ObservedTest = Measurement & { block?: Block; written?: TestFile };

/** A test before and after an agent's work. It has no `after` if it is gone, and no `before` if it is new. */
export type TestPair = { before?: ObservedTest; after?: ObservedTest };

/** A runnable block before and after an agent's work. It has no `after` if it is gone. */
export type BlockPair = { before: Block; after?: Block };

/** The test files that these changes affect directly: those whose own text, helper, fixture or block was edited. */
export function affectedFiles(
  before: CommitContents,
  after: CommitContents,
  changes: Change[],
  tests: Config["tests"],
): string[] {
  const changed = new Set(changes.map(({ path }) => path));
  const stems = [...changed]
    .filter((path) => path.startsWith(`${tests.dir}/`) && !/\.mapmend\.ts$|\/test_[^/]*\.py$/.test(path))
    .map((path) => posix.basename(path).replace(/\.\w+$/, ""));
  const altered = new Set(alteredBlocks(before, after).map(({ text }) => citationKey(text)));
  const hasOtherFixture = [...changed].some((path) => isOfFixture(path, tests));
  const isAffected = ({ file, source, citations }: TestFile): boolean =>
    changed.has(file) ||
    hasOtherFixture ||
    // Other runners load helpers that a test does not name, such as conftest.py.
    (tests.runner !== "vitest" && stems.length > 0) ||
    stems.some((stem) => source.includes(stem)) ||
    citations.some(({ text }) => altered.has(citationKey(text ?? "")));
  return [...new Set([...before.suite, ...after.suite].filter(isAffected).map(({ file }) => file))];
}

export function observedAt({ blocks, suite }: CommitContents, tests: Measurement[]): ObservedTest[] {
  const blockFor = blockFinder(blocks);
  return tests.map((test) => {
    const written = suite.find(({ file }) => file === test.file);
    // A citation counts only if the test reaches it. For a test that never ran, citations are read from its source.
    const citations = test.citations ?? citationsOf(written, test.name);
    return { ...test, written, block: citations.map(blockFor).find(Boolean) };
  });
}

/** Pairs each test with its later version: by file and name first, then looking for moved and renamed tests. */
export function pairTests(before: ObservedTest[], after: ObservedTest[]): TestPair[] {
  const unpaired = new Set(after);
  const partners = new Map<ObservedTest, ObservedTest>();
  const pairingRules: ((a: ObservedTest, b: ObservedTest) => boolean)[] = [
    (a, b) => testKey(a) === testKey(b),
    (a, b) => a.name === b.name,
    (a, b) => !!a.block && a.block.text === b.block?.text,
    (a, b) => a.file === b.file && b.name !== WHOLE_FILE,
  ];
  for (const isAlike of pairingRules) {
    for (const test of before.filter((other) => !partners.has(other))) {
      const partner = [...unpaired].find((other) => isAlike(test, other));
      if (partner && unpaired.delete(partner)) partners.set(test, partner);
    }
  }
  return [
    ...before.map((test) => ({ before: test, after: partners.get(test) })),
    ...[...unpaired].map((test) => ({ after: test })),
  ];
}

/** The blocks that were reworded, removed, newly left out or given another directive, each with its successor. */
export function pairBlocks(before: CommitContents, after: CommitContents, tests: TestPair[]): BlockPair[] {
  const known = new Set(before.blocks.map(({ text }) => citationKey(text)));
  const added = after.blocks.filter(({ text }) => !known.has(citationKey(text)));
  const blockFor = blockFinder(after.blocks);
  return alteredBlocks(before, after).map((block) => {
    const cited = tests.find(
      (pair) => pair.before?.block?.text === block.text && pair.after?.block && added.includes(pair.after.block),
    );
    return { before: block, after: blockFor(block.text) ?? cited?.after?.block ?? rewordedBlock(block.text, added) };
  });
}

function alteredBlocks(before: CommitContents, after: CommitContents): Block[] {
  const blockFor = blockFinder(after.blocks);
  const directivesOf = (all: Block[], { text }: Block): string =>
    all.flatMap((one) => (one.text === text ? (one.directives ?? []) : [])).join();
  const isAltered = (block: Block): boolean =>
    !blockFor(block.text) ||
    !!blockFor(block.text)?.skip ||
    directivesOf(before.blocks, block) !== directivesOf(after.blocks, block);
  return before.blocks.filter((block) => !block.skip && isAltered(block));
}
