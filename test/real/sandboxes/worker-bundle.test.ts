import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { withBundleFiles } from "../../../harness/sandboxes/remote/worker-bundle.ts";

const ARM = 183;

test("the kit for another platform has that platform's binaries, and no other's", async () => {
  const binaries = await withBundleFiles({ os: "linux", cpu: "arm64", libc: "glibc" }, async (entries) =>
    entries
      .filter(({ path }) => path.endsWith(".node"))
      .map(({ source, path }) => [path.split("/").at(-2), readFileSync(source)[18]]),
  );
  expect(binaries.toSorted()).toEqual([
    ["binding-linux-arm64-gnu", ARM],
    ["node-pty-linux-arm64", ARM],
  ]);
});
