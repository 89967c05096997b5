import type { Project } from "../../project/project.ts";
import { citationKey } from "../../project/tests/citation-key.ts";
import { readTestFile } from "../../project/tests/test-file.ts";
import type { Block } from "../../project/tutorial/block.ts";
import { readSession } from "../../project/tutorial/examples/shell-session.ts";
import type { Fence } from "../../project/tutorial/formats/fences.ts";
import { splitComment } from "../../project/tutorial/shell/shell-syntax.ts";
import { groupBy } from "../../system/group-by.ts";
import { rewordedBlock, staleCitations } from "../check.ts";
import { withFreshBlock } from "../update/edit-test.ts";
import { blocksToSync, isUnedited, type TestPlace, testPlaces } from "./sync.ts";

/**
 * An edited test whose block has changed. `source` is the test with the new block cited. `isSame` says that the new
 * block has the same commands and output as the old one.
 */
export type Follower = { file: string; source: string; cited: string; block: Block; isSame: boolean };

/** Finds the new block of each edited test whose citation is stale. An unedited test is simply written again. */
export function followersOf(project: Project): Follower[] {
  const { blocks, suite, config } = project;
  const stale = staleCitations(
    blocks,
    suite.filter((file) => !isUnedited(file)),
  );
  const open = new Set(stale.length > 0 ? blocksToSync(project) : []);
  const promiseOf = (text: string): string =>
    JSON.stringify(
      readSession({ text: citationKey(text), line: 1, directives: [] as string[] } as Fence, config.bin, new Set()).map(
        ({ command, stdin, output, outputMayBe }) => [
          splitComment(command).code.trim(),
          stdin,
          outputMayBe?.includes("remark") ? undefined : output,
        ],
      ),
    );
  const groups = groupBy(stale, ({ text }) => citationKey(text));
  const sources = new Map(suite.map(({ file, source }) => [file, source]));
  // Blocks with the same commands and output are paired first, so that a merely similar test cannot take one.
  return [true, false].flatMap((isSame) =>
    groups.flatMap((group) => {
      const cited = group[0]?.text;
      if (cited === undefined) return [];
      const block = isSame
        ? [...open].find(({ text }) => promiseOf(text) === promiseOf(cited))
        : successorOf(cited, group[0]?.file, [...open], project);
      if (!block || !open.delete(block)) return [];
      return [...new Set(group.splice(0).map(({ file }) => file))].map((file) => {
        const source = withFreshBlock(sources.get(file) ?? "", { text: cited }, block, []);
        sources.set(file, source);
        return { file, source, cited, block, isSame };
      });
    }),
  );
}

/**
 * The block that replaced a cited one: a similar block under the heading that the test is named for or, failing that,
 * the only similar block. Any other match could be an unrelated example.
 */
function successorOf(cited: string, file: string | undefined, open: Block[], { suite }: Project): Block | undefined {
  const names = suite.find((one) => one.file === file)?.tests.map(({ name }) => name) ?? [];
  const similar = open.filter((block) => rewordedBlock(cited, [block]));
  const named = similar.filter(({ heading }) => names.some((name) => heading && `${name}:`.startsWith(`${heading}:`)));
  return rewordedBlock(cited, named) ?? (similar.length === 1 ? similar[0] : undefined);
}

/** The project once the followers with `isSame` cite their new blocks, and the tests that it still lacks. */
export function placesAfter(
  project: Project,
  followers: Follower[],
  isFinal = false,
): { followed: Project; places: TestPlace[] } {
  const sources = new Map(followers.filter(({ isSame }) => isSame).map(({ file, source }) => [file, source]));
  const suite = project.suite.map((one) =>
    sources.has(one.file) ? readTestFile(one.file, sources.get(one.file) ?? "") : one,
  );
  const followed = { ...project, suite };
  return {
    followed,
    places: testPlaces(followed).filter(({ block }) => isFinal || !followers.some((one) => one.block === block)),
  };
}
