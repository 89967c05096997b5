import { readCalls } from "../../harness/project/mentions/read-calls.ts";
import { commandsShown, itemsOf } from "../../harness/suite/coverage/compare.ts";
import { matchCall } from "../../harness/suite/coverage/match-call.ts";

/** What a help alone says of some blocks: which of its items they show, and which of their words it lacks. */
export function compare(help, { programs, blocks, passed }) {
  const [names, shown] = [{ programs }, commandsShown(blocks)];
  const unknown = shown.flatMap(({ command, ...place }) =>
    readCalls(command, names)
      .flatMap(({ args }) => matchCall(help.root, args).unknown)
      .filter(({ kind, isUnread }) => (kind === "command" || kind === "flag") && !isUnread)
      .map(({ command, word }) => ({ name: `${command} ${word}`, ...place })),
  );
  return { items: itemsOf(help, { names, shown, passed }), unknown, notes: help.notes };
}
