import { expect, test } from "vitest";
import { parseBudget, parseUntil } from "./bounds.ts";

test("a budget is in dollars or tokens", () => {
  expect(["5", "$2.50", "3usd", "2M", "500k", "80,000 tokens"].map(parseBudget)).toEqual([
    ...[{ usd: 5 }, { usd: 2.5 }, { usd: 3 }],
    ...[{ tokens: 2e6 }, { tokens: 5e5 }, { tokens: 8e4 }],
  ]);
  expect(() => parseBudget("0")).toThrow("Give dollars");
});

test("a time of day means its next occurrence", () => {
  const evening = new Date(2030, 2, 4, 22, 0);
  expect(parseUntil("07:00", undefined, evening)).toEqual(new Date(2030, 2, 5, 7, 0));
  expect(parseUntil("23:30", undefined, evening)).toEqual(new Date(2030, 2, 4, 23, 30));
  expect(() => parseUntil("25:00")).toThrow("Give a time of day");
});
