import { derivedKindOf } from "../../project/tests/derived-tests.ts";
import type { Block } from "../../project/tutorial/block.ts";
import { runsOf } from "../store/run-folder.ts";

const MOST_RUNS_READ = 30;

/** The blocks, with each command marked that passed in one of the latest runs of `test` or `map`. */
export async function withEarlierPasses(blocks: Block[], root: string): Promise<Block[]> {
  /** Under each block that passed, the commands that its test left out. */
  const passed = new Map<string, string[]>();
  const keyOf = ({ doc, text }: Pick<Block, "doc" | "text">): string => `${doc}\0${text}`;
  const areAllKnown = (): boolean => blocks.every((block) => block.skip || passed.get(keyOf(block))?.length === 0);
  for (const kind of ["test", "map"] as const) {
    if (areAllKnown()) break;
    let runsRead = 0;
    for await (const { tasks, fixture } of runsOf(root, kind)) {
      // A pass with an agent's fixture says nothing of a project that has not merged it.
      for (const { test, block, before, evidence } of fixture ? [] : tasks) {
        // A pass that does not say what it checked may have rested on a loosened match.
        if (!block || derivedKindOf(test.file) || before !== "pass" || !evidence.before.checked) continue;
        const leftOut = (evidence.before.leftOut ?? []).map(({ command }) => command);
        passed.set(keyOf(block), passed.get(keyOf(block))?.filter((command) => leftOut.includes(command)) ?? leftOut);
      }
      if (++runsRead === MOST_RUNS_READ || areAllKnown()) break;
    }
  }
  return blocks.map((block) => {
    const leftOut = passed.get(keyOf(block));
    if (!leftOut) return block;
    return {
      ...block,
      commands: block.commands.map((one) => ({ ...one, passedBefore: !leftOut.includes(one.command) })),
    };
  });
}
