import { citationKey } from "../project/tests/citation-key.ts";
import type { TestFile } from "../project/tests/written-test.ts";
import type { Block } from "../project/tutorial/block.ts";
import { shortHash, slug } from "../system/text/names.ts";

/** Finds the block that a text quotes. Of several blocks with the same text, one that is run comes first,
 * and then one in the README. */
export function blockFinder(blocks: Block[]): (citation: string | undefined) => Block | undefined {
  const ranked = blocks.toSorted((a, b) => rankOf(a) - rankOf(b));
  const keyed = (textOf: (block: Block) => string | undefined): (readonly [string, Block])[] =>
    ranked
      .toReversed()
      .flatMap((block) => [textOf(block) ?? []].flat().map((text) => [citationKey(text), block] as const));
  const byKey = new Map([...keyed(({ shortText }) => shortText), ...keyed(({ text }) => text)]);
  return (citation) => (citation === undefined ? undefined : byKey.get(citationKey(citation)));
}

/** Whether two blocks with the same text are one example. In different docs, they may get different input files. */
export function isSameExample(a: Block, b: Block): boolean {
  const shown = ({ commands }: Block): string =>
    JSON.stringify(commands.flatMap(({ inputs = [] }) => inputs.filter(({ kind }) => kind === "write")));
  return a.doc === b.doc || shown(a) === shown(b);
}

/** The folder, within that of the tests, in which `sync` puts a doc's tests. */
export function folderNameOf({ doc }: Block): string {
  return slug(doc.replace(/\.\w+$/, ""), 60) || shortHash(doc);
}

/** The blocks that are run, and that no test cites. */
export function uncitedBlocks(blocks: Block[], suite: TestFile[]): Block[] {
  const blockFor = blockFinder(blocks);
  const citedBlocks = suite.flatMap(({ citations }) => citations.flatMap(({ text }) => blockFor(text) ?? []));
  const cited = new Set(citedBlocks.map(({ text }) => citationKey(text)));
  return blocks.filter((block) => !block.skip && !block.isSetUp && !cited.has(citationKey(block.text)));
}

/** What a test cites. A test with a computed name, or that cites through a helper, takes its file's citations. */
export function citationsOf(file: TestFile | undefined, fullName: string): string[] {
  // pytest adds each set of parameters to the name.
  const name = file?.file.endsWith(".py") ? fullName.replace(/\[.*\]$/, "") : fullName;
  const own = file?.tests.find((test) => test.name === name)?.citations ?? [];
  const shared = file?.citations.filter(
    ({ line }) => !file.tests.some((test) => test.citations.some((c) => c.line === line)),
  );
  const isWritten = file?.tests.some((test) => test.name === name);
  return (own.length > 0 ? own : ((isWritten ? shared : file?.citations) ?? [])).flatMap(({ text }) => text ?? []);
}

function rankOf({ doc, skip, needs }: Block): number {
  return (skip ? 4 : needs ? 2 : 0) + Number(!/^readme(\.\w+)?$/i.test(doc));
}
