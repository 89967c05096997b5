import fc from "fast-check";
import { expect, test } from "vitest";
import { decodeNames, encodeNames, hasRawBytes } from "./file-names.ts";

test("any bytes come back as they were, through JSON too", () => {
  const piece = fc.oneof(
    fc.uint8Array({ maxLength: 4 }),
    fc.constantFrom("é", "💩", "\u{10080}", "/").map((text) => Buffer.from(text)),
    fc.constant(Buffer.of(0xed, 0xb2, 0x80)),
  );
  fc.assert(
    fc.property(fc.array(piece), (pieces) => {
      const bytes = Buffer.concat(pieces);
      expect(encodeNames(JSON.parse(JSON.stringify(decodeNames(bytes))))).toEqual(bytes);
    }),
    { seed: 16, numRuns: 300 },
  );
});

test("UTF-8 stays text, beside a stray byte too", () => {
  expect(decodeNames(Buffer.concat([Buffer.from("é💩"), Buffer.of(0xe9)]))).toBe("é💩\udce9");
  expect(["💩", "\udce9"].map(hasRawBytes)).toEqual([false, true]);
});
