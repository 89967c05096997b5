import { diffLines } from "diff";
import { citationKey } from "../project/tests/citation-key.ts";
import type { Citation, TestFile } from "../project/tests/written-test.ts";
import type { Block } from "../project/tutorial/block.ts";
import { nearest } from "../system/text/nearest.ts";
import { blockFinder, uncitedBlocks } from "./citations.ts";

/** One finding of `mapmend check`: a mismatch between the tutorials and the tests, or an unreadable test. */
export type Problem = {
  kind: "untested-block" | "stale-citation" | "unreadable-test";
  file: string;
  line: number;
  message: string;
  /** The most similar block or citation, and how the two differ: `-` is cited, `+` is in the doc. */
  nearest?: { file: string; line: number; difference: string };
};

type StaleCitation = Citation & { file: string; text: string };

/** Compares the tutorials and the tests, in both directions. */
export function checkSuite(blocks: Block[], suite: TestFile[]): Problem[] {
  const untested = uncitedBlocks(blocks, suite);
  const stale = staleCitations(blocks, suite);
  return [
    ...untested.map((block): Problem => {
      const citation = nearest(citationKey(block.text), stale, ({ text }) => citationKey(text));
      const match = citation && { file: citation.file, line: citation.line, difference: differenceOf(citation, block) };
      return {
        kind: "untested-block",
        file: block.doc,
        line: block.line,
        message: "no test cites this block",
        nearest: match,
      };
    }),
    ...stale.map((citation): Problem => {
      const block = rewordedBlock(citation.text, untested) ?? rewordedBlock(citation.text, blocks);
      const match = block && { file: block.doc, line: block.line, difference: differenceOf(citation, block) };
      const { file, line } = citation;
      return { kind: "stale-citation", file, line, message: "this citation matches no block", nearest: match };
    }),
    ...suite.flatMap(unreadableParts),
  ];
}

export function staleCitations(blocks: Block[], suite: TestFile[]): StaleCitation[] {
  const blockFor = blockFinder(blocks);
  return suite.flatMap(({ file, citations }) =>
    citations.flatMap(({ line, text }) => (text === undefined || blockFor(text) ? [] : [{ file, line, text }])),
  );
}

export function rewordedBlock(citation: string, blocks: Block[]): Block | undefined {
  return nearest(citationKey(citation), blocks, ({ text }) => citationKey(text));
}

function unreadableParts({ file, syntaxError, citations }: TestFile): Problem[] {
  const computed = citations
    .filter(({ text }) => text === undefined)
    .map(({ line }) => ({
      line,
      message:
        "this citation is computed, so mapmend cannot read it from the source. Quote the block as plain text, and escape any ${",
    }));
  return [...(syntaxError ? [syntaxError] : []), ...computed].map((part) => ({
    kind: "unreadable-test",
    file,
    ...part,
  }));
}

function differenceOf(citation: StaleCitation, block: Block): string {
  return diffLines(`${citationKey(citation.text)}\n`, `${citationKey(block.text)}\n`)
    .filter(({ added, removed }) => added || removed)
    .map(({ added, value }) => value.replace(/\n$/, "").replace(/^/gm, added ? "+ " : "- "))
    .join("\n");
}
