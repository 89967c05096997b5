import { expect, test } from "vitest";
import { integrateCommand, lastDecisions, withChanges } from "./decisions.ts";

const commandAfter = (integration, changes) =>
  integrateCommand(
    "run",
    withChanges(
      lastDecisions({ base: "base", integration: integration && { onto: "base", ...integration } }),
      Object.entries(changes).map(([task, isDropped]) => [task, { isDropped, at: 1 }]),
      ["cheat"],
    ),
  ).replace("mapmend integrate run", "");

test.each([
  ["nothing is decided", undefined, {}, ""],
  ["a change that changes nothing", undefined, { a: false, cheat: true }, ""],
  ["one is dropped and a special case kept", undefined, { a: true, cheat: false }, " --drop a --keep cheat"],
  ["an earlier drop stands", { dropped: ["a"] }, { b: true }, " --drop a --drop b"],
  ["an earlier drop is taken back", { dropped: ["a", "b"] }, { a: false }, " --drop b"],
  ["a kept special case is dropped", { kept: ["cheat"] }, { cheat: true }, " --drop cheat"],
  ["a dropped special case is kept", { dropped: ["cheat"] }, { cheat: false }, " --keep cheat"],
  [
    "--onto and --pr are repeated",
    { onto: "abc", ontoName: "main@{1}", pullRequest: {} },
    {},
    " --onto 'main@{1}' --pr",
  ],
  ["an older run has only the commit", { onto: "abc" }, {}, " --onto abc"],
])("%s", (_, integration, changes, flags) => {
  expect(commandAfter(integration, changes)).toBe(flags);
});
