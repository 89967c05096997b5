import fc from "fast-check";
import { expect, test } from "vitest";
import { applyHunks, hunksBetween } from "./hunks.ts";
import { mergeAdditions, mergeAsUnion } from "./union.ts";

const text = fc
  .array(fc.constantFrom("a\n", "b\n", "c\r\n", "\n", "d"), { maxLength: 12 })
  .map((lines) => lines.join(""));

test("the hunks between two texts turn the one into the other", () => {
  const property = fc.property(
    text,
    text,
    (before, after) => applyHunks(before, hunksBetween(before, after)) === after,
  );
  fc.assert(property, { seed: 1, numRuns: 500 });
});

test.each([
  ["lines at one place", "# Log\n- old\n", "# Log\n- a\n- old\n", "# Log\n- b\n- old\n", "# Log\n- a\n- b\n- old\n"],
  [
    "a heading that both add",
    "# Log\n",
    "# Log\n## Next\n- a\n",
    "# Log\n## Next\n- b\n",
    "# Log\n## Next\n- a\n- b\n",
  ],
  ["a file that both create", "", "# Log\n- a", "# Log\n- b", "# Log\n- a\n- b\n"],
  [
    "entries under different headings",
    "# Log\n\n## 1\n",
    "# Log\n\n## Next\n\n### Fixed\n\n- a\n\n## 1\n",
    "# Log\n\n## Next\n\n### Added\n\n- b\n\n## 1\n",
    "# Log\n\n## Next\n\n### Fixed\n\n- a\n\n### Added\n\n- b\n\n## 1\n",
  ],
  ["a line that one takes back", "- a\n", "- a\n- b\n", "", "- b\n"],
])("a union merges %s", (_, base, ours, theirs, merged) => {
  expect(mergeAsUnion(base, ours, theirs)).toBe(merged);
});

test("two additions at one place are both made, but two edits of one line are not merged", () => {
  expect(mergeAdditions("a\n", "a\nb\n}\n", "a\nc\n}\n")).toBe("a\nb\n}\nc\n}\n");
  expect(mergeAdditions("a\n", "b\n", "c\n")).toBeUndefined();
});
