import { expect, test } from "vitest";
import { tokensIn } from "./tokens.ts";

test.each([
  ["beside the input", { cachedReadTokens: 900, cachedWriteTokens: 50, totalTokens: 1060 }, [1050, 10]],
  ["within the input", { cachedReadTokens: 90, totalTokens: 110 }, [100, 10]],
  ["with no total", { cachedReadTokens: 900, thoughtTokens: 5, cachedWriteTokens: null }, [1000, 15]],
])("cached tokens that are reported %s are counted once", (_, more, [inputTokens, outputTokens]) => {
  expect(tokensIn({ usage: { inputTokens: 100, outputTokens: 10, ...more } })).toEqual({ inputTokens, outputTokens });
});
