import { posix } from "node:path";
import type { Project } from "../../project/project.ts";
import { isOfFixture, TEST_SUFFIX } from "../../project/tests/test-file.ts";
import type { TestFile } from "../../project/tests/written-test.ts";
import type { Block } from "../../project/tutorial/block.ts";
import { shortHash, slug } from "../../system/text/names.ts";
import { rewordedBlock, staleCitations } from "../check.ts";
import { blockFinder, folderNameOf, isSameExample, uncitedBlocks } from "../citations.ts";
import type { TriedBlock } from "../trial/protocol.ts";
import { renderTest } from "./render-test.ts";
import { testName } from "./test-name.ts";

/**
 * Where a block's test would be written. It `replaces` a file that holds an unedited test of the block's old wording.
 */
export type TestPlace = { file: string; name: string; block: Block; replaces: boolean };

/** A test that a trial has made, with its source. */
export type NewTest = TestPlace & TriedBlock & { source: string };

const HEADER = /^\/\/ Written by `mapmend sync`.*\((\w+)\)\.\r?\n/;

/** The blocks that need a test. Copies of one example share one. */
export function blocksToSync(project: Project): Block[] {
  const { blocks, suite, config } = project;
  if (config.tests.runner !== "vitest") return [];
  const blockFor = blockFinder(blocks);
  const again = new Set(maybeSupplied(project));
  const uncited = uncitedBlocks(
    blocks,
    suite.filter((file) => !again.has(file)),
  );
  const firstOf = (block: Block, main = blockFor(block.text) ?? block): Block | undefined =>
    isSameExample(main, block) ? main : uncited.find((one) => one.text === block.text && isSameExample(one, block));
  return uncited.filter((block) => firstOf(block) === block);
}

/** The name and file of each test that `sync` would write. Neither depends on a trial. */
export function testPlaces(project: Project): TestPlace[] {
  const { blocks, suite, config, tree } = project;
  const uncited = blocksToSync(project);
  const outdated =
    uncited.length > 0 ? outdatedFiles(blocks, uncited, suite, config.tests.dir) : new Map<Block, string>();
  const blockFor = blockFinder(blocks);
  for (const { file, citations } of maybeSupplied(project))
    for (const block of uncited.filter((one) => blockFor(one.text) === blockFor(citations[0]?.text)).slice(0, 1))
      outdated.set(block, file);
  const taken = new Set(tree.paths.map((path) => path.toLowerCase()));
  return uncited.map((block) => {
    const name = testName(block, blocks, config.bin);
    const file = outdated.get(block) ?? freeName(block, name, config.tests.dir, taken);
    return { file, name, block, replaces: outdated.has(block) };
  });
}

export function newTest(place: TestPlace, tried: TriedBlock): NewTest {
  return { ...place, ...tried, run: { ...tried.run, file: place.file }, source: withHeader(renderTest(tried.test)) };
}

/** A suite with new tests added, each in place of the file that it replaces. */
export function withNewTests(suite: TestFile[], added: (TestPlace & { source?: string })[]): TestFile[] {
  const replaced = new Set(added.map(({ file }) => file));
  const fresh = added.map(({ file, name, block, source = "" }) => {
    const citations = [{ line: 1, text: block.text }];
    return { file, source, tests: [{ name, line: 1, citations }], citations };
  });
  return [...suite.filter(({ file }) => !replaced.has(file)), ...fresh];
}

function withHeader(body: string): string {
  return `// Written by \`mapmend sync\`, which replaces it only while it is unedited (${shortHash(body)}).\n${body}`;
}

/** Renews the hash in a formatted test's header, if the test was unedited before: formatting is not an edit. */
export function withFreshHeader(before: string, formatted: string): string {
  const hash = HEADER.exec(formatted)?.[1];
  if (!hash || !isUnedited({ source: before })) return formatted;
  return formatted.replace(`(${hash})`, `(${shortHash(withoutHeader(formatted))})`);
}

export function withoutHeader(source: string): string {
  return source.replace(HEADER, "");
}

export function isUnedited({ source }: Pick<TestFile, "source">): boolean {
  return HEADER.exec(source)?.[1] === shortHash(withoutHeader(source));
}

/**
 * The unedited tests that wait for input which may have come since: there is a fixture, or a file that one of them needs
 * has been added or is now shown in the docs. The other waiting tests of that page are then tried too, since they may
 * build on the first.
 */
function maybeSupplied({ suite, tree, config, blocks }: Project): TestFile[] {
  const waiting = suite.filter((file) => file.source.includes("e2e.needs(") && isUnedited(file));
  if (waiting.length === 0 || tree.paths.some((path) => isOfFixture(path, config.tests))) return waiting;
  const names = new Set(tree.paths.map((path) => posix.basename(path)));
  const blockFor = blockFinder(blocks);
  const isShown = (need: string, { citations }: TestFile): boolean => {
    const { commands = [], needs = [] } = blockFor(citations[0]?.text) ?? {};
    const inputs = commands.flatMap((command) => command.inputs ?? []);
    return !needs.includes(need) && inputs.some((input) => input.kind === "write" && input.path === need);
  };
  const hasFile = (file: TestFile): boolean =>
    [...file.source.matchAll(/e2e\.needs\(([^)]*)/g)].some(([, needs = ""]) =>
      needs.split(/["']/).some((need) => names.has(posix.basename(need)) || isShown(need, file)),
    );
  const pages = new Set(waiting.filter(hasFile).map(({ file }) => posix.dirname(file)));
  return waiting.filter(({ file }) => pages.has(posix.dirname(file)));
}

function outdatedFiles(blocks: Block[], wanted: Block[], suite: TestFile[], testsDir: string): Map<Block, string> {
  const outdated = new Map<Block, string>();
  for (const { file, text } of staleCitations(blocks, suite.filter(isUnedited))) {
    const candidates = wanted.filter(
      (block) => !outdated.has(block) && posix.join(testsDir, folderNameOf(block)) === posix.dirname(file),
    );
    const block = rewordedBlock(text, candidates);
    if (block) outdated.set(block, file);
  }
  return outdated;
}

function freeName(block: Block, name: string, testsDir: string, taken: Set<string>): string {
  const stem = posix.join(testsDir, folderNameOf(block), slug(name, 60) || "example");
  for (let number = 1; ; number++) {
    const file = `${stem}${number === 1 ? "" : `-${number}`}${TEST_SUFFIX}`;
    if (!taken.has(file.toLowerCase()) && taken.add(file.toLowerCase())) return file;
  }
}
