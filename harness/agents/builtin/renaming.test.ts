import { expect, test } from "vitest";
import { respellMention, respellTest, withMovedAnchors } from "./replace-words.ts";
import { successorInDiff, successorInHelp } from "./spellings.ts";

const HELP =
  "Commands:\n  remove  Forget one (formerly rm)\n\nOptions:\n  -w, --line-width N  Replaces --columns\n  --colour  Use colour";

test.each([
  ["--max-cols", '-  .option("-c, --max-cols <n>")\n+  .option("-w, --line-width <n>")', ["--line-width"]],
  ["--max-cols", "-  wrap(options.maxCols)\n+  wrap(options.lineWidth)", ["--line-width"]],
  ["rm", '-  case "rm":\n+  case "remove":', ["remove"]],
  ["--max-cols", '-  .option("--max-cols", "width")\n+  .option("--colour", "use colour")', []],
  [
    "--max-cols",
    '-  add("--max-cols", help="Wrap")\n+  add(\n+    "--line-width", dest="max_cols", help="Wrap")',
    ["--line-width"],
  ],
  ["--max-cols", '-  "max_cols": None,\n@@ -9 +9 @@\n+  "colour": None,', []],
  ["--max-cols", '-  "max_cols": None,\n-  "colour": None,\n+  "colour": None,', []],
  ["--max-cols", '-  "max_cols": None,\n+  "line_width": None,\n+  "colour": None,', []],
])("a diff names the successor of %s only where one new name took its place: %j", (wrong, diff, expected) => {
  expect(successorInDiff(wrong, diff, HELP)).toEqual(expected);
});

test("a row of the help names the word that it replaces", () => {
  expect(["rm", "--columns", "--use"].map((wrong) => successorInHelp(wrong, HELP))).toEqual([
    ["remove"],
    ["--line-width"],
    [],
  ]);
});

test.each([
  ["To list them, run `notes list` or `list`.", "notes list", "list", "ls", "To list them, run `notes ls` or `list`."],
  ["`--tag`, `--tag=x` and `--tags`", "--tag", "--tag", "--label", "`--label`, `--label=x` and `--tags`"],
  [
    "\\fB\\-\\-tag\\fR or \\-\\-tag\\-all",
    "--tag",
    "--tag",
    "--set-label",
    "\\fB\\-\\-set\\-label\\fR or \\-\\-tag\\-all",
  ],
  ["$ cat tmp/fmt.txt | notes fmt", "cat tmp/fmt.txt | notes fmt", "fmt", "tidy", "$ cat tmp/fmt.txt | notes tidy"],
  ["$ echo fmt | notes fmt fmt", "echo fmt | notes fmt fmt", "fmt", "tidy", "$ echo fmt | notes tidy fmt"],
  ["`notes fmt`, then `notes fmt`.", "notes fmt", "fmt", "tidy", "`notes tidy`, then `notes tidy`."],
  ["  fmt       Run fmt on a file", "fmt", "fmt", "format", "  format    Run fmt on a file"],
  ["  --tag   The tag", "--tag", "--tag", "--category", "  --category  The tag"],
])("respells %j", (line, mention, wrong, right, expected) => {
  expect(respellMention(line, mention, { wrong, right }, "notes")).toBe(expected);
});

test("a test's text is corrected once, though the new word holds the old one", () => {
  const edits = ["$ notes --tag", "notes --tag"].map((old) => ({ old, fresh: `${old}s` }));
  expect(respellTest('$ notes --tag\nrun("notes --tag");\nrun("notes --tag-all");', edits)).toBe(
    '$ notes --tags\nrun("notes --tags");\nrun("notes --tag-all");',
  );
});

test("a link follows the heading that a renaming has changed", () => {
  const page = (flag, anchor) =>
    `See [below](#why-is---${anchor}-slow) or [use](#use).\n\n## Why is \`--${flag}\` slow?`;
  expect(withMovedAnchors(page("tag", "tag"), page("label", "tag"))).toBe(page("label", "label"));
});
