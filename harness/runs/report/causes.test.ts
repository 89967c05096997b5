import { expect, test } from "vitest";
import { groupFailures } from "./causes.ts";

const differs = (expected, printed) =>
  `The output of \`x\` is not as expected.\n\n- expected\n+ printed\n\n${[expected && `- ${expected}`, `+ ${printed}`].filter(Boolean).join("\n")}\n\nTranscript:\n$ x\n  ${printed}\n? 0`;
const stops = (command, printed) =>
  `Expected \`${command}\` to succeed, but it exited with 1.\n\nTranscript:\n$ ${command}\n${printed}\n? 1`;

test.each([
  ["one changed word", [differs("Added note 1", "Saved note 1"), differs("Added task milk", "Saved task milk")], 1],
  ["one new line", [differs("", "v1 is deprecated"), differs("", "v1 is deprecated")], 1],
  ["other changes", [differs("1 open", "2 open"), differs("Added note", "Saved note")], 2],
  ["an error that quotes its operand", ["a.md", "b.md"].map((file) => stops(`x ${file}`, `! cannot parse ${file}`)), 1],
  ["an error on stdout", ["a", "b"].map((word) => stops(`x ${word}`, "  no database")), 1],
  ["two refused flags", ["--a", "--b"].map((flag) => stops(`x ${flag}`, `! unknown option ${flag}`)), 2],
  ["silence", ["a", "b"].map((word) => stops(`x ${word}`, "")), 2],
])("%s", (_, errors, groups) => {
  expect(groupFailures(errors.map((error, id) => ({ id: `t${id}`, evidence: { before: { error } } })))).toHaveLength(
    groups,
  );
});
