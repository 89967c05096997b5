import { expect, test } from "vitest";
import { parseAddress } from "./own-package.ts";

test.each([
  ["git+https://example.org/mapmend.git#3f9c21a", "git"],
  ["github:me/mapmend#v1", "git"],
  ["https://example.org/mapmend-0.1.0.tgz", "url"],
  ["./tools/mapmend.tar.gz", "file"],
])("a workflow can get mapmend from %s", (address, kind) => {
  expect(parseAddress(address)).toEqual({ address, kind });
});

test.each([
  "mapmend",
  "mapmend@0.1.0",
  "npm:mapmend",
  "git+https://example.org/unpinned.git",
  "https://me:password@example.org/mapmend.tgz",
  "./a b.tgz",
])("a workflow is not to get mapmend from %s", (address) => {
  expect(() => parseAddress(address)).toThrow("--from");
});
