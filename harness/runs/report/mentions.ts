import { count, joinClauses } from "../../system/text/wording.ts";
import type { Run, Task } from "../store/schema.ts";

/** How many of the docs' commands were run, as in "Of 40 commands in the docs, 40 were run." */
export function describeMentions({ mentions }: Pick<Run, "mentions">): string {
  const { run = 0, checked = 0, neither = 0 } = mentions ?? {};
  const all = run + checked + neither;
  if (all === 0) return "";
  const parts = [
    `${count(run, "was", "were")} run`,
    checked > 0 && `${count(checked, "was", "were")} only checked for unknown flags and subcommands`,
    neither > 0 && `${count(neither, "was", "were")} neither run nor checked`,
  ].filter((part) => part !== false);
  return `Of ${count(all, "command")} in the docs, ${joinClauses(parts)}.`;
}

/** What the examples that wait for the reader's files did with stand-ins. */
export function describeStandIns(tasks: Task[]): string {
  const ran = tasks.flatMap(({ evidence }) => evidence.before.verdict?.standIn ?? []).filter(({ ran }) => ran);
  if (!ran[0]) return "";
  const who = tasks.length === 1 ? "It" : `${ran.length} of them`;
  return `${who} ran with ${ran.length > 1 ? "stand-ins for the missing input, such as" : "a stand-in for the missing input:"} ${ran[0].used}. The output was not compared.`;
}

/** Whether an example fails because it was refused, and is one of the places of a stale word. */
export function isPlaceOfWord({ block, evidence, mentions }: Task, tasks: Task[]): boolean {
  return (
    !mentions &&
    !!evidence.before.verdict?.rule.startsWith("refused-") &&
    tasks.some((task) =>
      task.mentions?.places.some(({ doc, blockLine }) => doc === block?.doc && blockLine === block.line),
    )
  );
}
