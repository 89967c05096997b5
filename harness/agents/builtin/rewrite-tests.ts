import type { Config } from "../../project/config/schema.ts";
import { loadProject } from "../../project/project.ts";
import { blockFinder } from "../../suite/citations.ts";
import { withRunnerInPlace } from "../../suite/in-place.ts";
import { isUnedited, newTest } from "../../suite/write/sync.ts";
import { readBlobs, workingTree } from "../../system/git/tree.ts";
import { editFile } from "./edit-file.ts";

/**
 * Writes the generated tests among `files` again, where their corrected blocks have text that may or may not be output.
 * Only a run that works can tell which it is, and these tests were made from a run that the program refused.
 */
export async function rewriteUnsureTests(files: string[], config: Config): Promise<void> {
  const repository = { path: process.cwd() };
  const committed = await readBlobs(repository, "HEAD", files);
  const generated = files.filter((file) => isUnedited({ source: committed.get(file)?.toString() ?? "" }));
  if (generated.length === 0) return;
  const { blocks, suite, config: found } = await loadProject(config, await workingTree(repository), "nothing");
  const blockFor = blockFinder(blocks);
  for (const { file, tests } of suite.filter((one) => generated.includes(one.file))) {
    const [{ name = "", citations = [] } = {}] = tests;
    const block = blockFor(citations[0]?.text);
    if (!block?.commands.some(({ outputMayBe }) => outputMayBe)) continue;
    const request = { blocks, positions: [blocks.indexOf(block)], programs: found.bin, shorten: true };
    const [tried] = await withRunnerInPlace(repository.path, config, (runner) => runner.try(request, () => {}));
    if (tried?.run.status !== "pass") continue;
    const { source } = newTest({ file, name, block, replaces: true }, { ...tried, test: { ...tried.test, name } });
    await editFile(file, () => source);
  }
}
