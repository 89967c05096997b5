import { sync, type WrittenTest } from "../commands/write/write-tests.ts";
import { locationOf } from "../project/tutorial/block.ts";
import { projectOnDisk } from "../runs/context/invocation.ts";
import type { Follower } from "../suite/write/follow.ts";
import { withoutControls } from "../system/text/controls.ts";
import { count } from "../system/text/wording.ts";
import { inRepository, printDiscovered } from "./context.ts";
import type { JsonFlag } from "./output.ts";

export function run({ agent, ...flags }: JsonFlag & { agent?: string | true; unhappy?: boolean }): Promise<void> {
  return inRepository({ ...flags, agent: agent === true ? undefined : agent }, async (invocation, output) => {
    const project = await projectOnDisk(invocation);
    printDiscovered(project, output);
    const onWritten = (written: WrittenTest[], followers: Follower[]): void => {
      for (const { file, block, isSame } of followers)
        output.info(
          isSame
            ? `Updated the citation in ${file}`
            : `Left ${file} as it is: its block at ${locationOf(block)} now runs or shows something else. Edit the test, or have \`mapmend map\` do it.`,
        );
      for (const {
        file,
        test: { needs = [] },
        replaces,
      } of written)
        output.info(
          `${replaces ? "Replaced" : "Wrote"} ${file}${needs.length > 0 ? ` (todo: needs ${needs.join(", ")})` : ""}`,
        );
    };
    const { tests, stale, arranged } = await sync(invocation, project, { withAgent: agent !== undefined, onWritten });
    if (stale > 0)
      output.warn(
        `${count(stale, "quote in the tests matches", "quotes in the tests match")} no block of the docs. \`mapmend check\` shows where.`,
      );
    for (const { file, refusal } of arranged)
      output.info(refusal ? `Left ${file} as it was: ${withoutControls(refusal)}` : `The agent improved ${file}`);
    output.info(
      tests.length === 0
        ? stale > 0
          ? "No test was written."
          : "Every block has a test."
        : `\nWrote ${count(tests.length, "test")}. Next: mapmend test`,
    );
    output.document(
      tests.map(({ file, test: { needs = [] }, replaces, block: { doc, line, endLine } }) => ({
        file,
        block: { doc, line, endLine },
        needs,
        replaces,
      })),
    );
  });
}
