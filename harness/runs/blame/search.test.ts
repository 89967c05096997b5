import fc from "fast-check";
import { expect, test } from "vitest";
import { lineOf, nextMove } from "./search.ts";

/** Runs a search to its end over `truth`, the verdict at each commit, newest first. */
function search(truth, hints = []) {
  const line = lineOf(truth.map((_, index) => `c${index}`));
  const verdicts = new Map();
  for (;;) {
    const move = nextMove(line, verdicts, hints);
    if (!("next" in move)) return { ...move, tried: [...verdicts.keys()].map((commit) => Number(commit.slice(1))) };
    expect(verdicts.has(`c${move.next}`)).toBe(false);
    verdicts.set(`c${move.next}`, truth[move.next]);
  }
}

const history = (...stretches) => stretches.flatMap(([verdict, length]) => Array(length).fill(verdict));

test("it steps back at doubling distances, and then bisects", () => {
  expect(search(history(["fail", 11], ["pass", 100]))).toEqual({
    failing: 10,
    passing: 11,
    tried: [1, 2, 4, 8, 16, 12, 10, 11],
  });
});

test("any break is found in twice the logarithm of its age", () => {
  fc.assert(
    fc.property(fc.integer({ min: 1, max: 3000 }), fc.integer({ min: 1, max: 3000 }), (failing, passing) => {
      const { tried, ...end } = search(history(["fail", failing], ["pass", passing]));
      expect(end).toEqual({ failing: failing - 1, passing: failing });
      expect(tried.length).toBeLessThanOrEqual(2 * Math.log2(failing) + 3);
    }),
    { seed: 15, numRuns: 60 },
  );
});

test("commits that do not build are passed over, and never blamed", () => {
  fc.assert(
    fc.property(fc.integer({ min: 1, max: 30 }), fc.array(fc.integer({ min: 1, max: 38 })), (age, skipped) => {
      const truth = history(["fail", age], ["pass", 40 - age]).map((one, at) => (skipped.includes(at) ? "skip" : one));
      const { failing, passing } = search(truth);
      expect([failing, passing]).toEqual([truth.lastIndexOf("fail"), truth.indexOf("pass")]);
    }),
    { seed: 15, numRuns: 100 },
  );
});

test("a short stretch that passes is found from the commit that wrote the example", () => {
  const truth = history(["fail", 300], ["pass", 3], ["fail", 700]);
  expect(search(truth).passing).toBeUndefined();
  expect(search(truth, ["c302"])).toMatchObject({ failing: 299, passing: 300 });
});
