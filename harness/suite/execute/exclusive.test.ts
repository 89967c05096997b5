import { expect, test } from "vitest";
import { acquireMachineLock } from "./exclusive.ts";

test("a test that does not get its turn fails and says why, and one that waits gets it", async () => {
  const release = await acquireMachineLock();
  await expect(acquireMachineLock(100)).rejects.toThrow("other exclusive tests on this machine are still running");
  const waiting = acquireMachineLock();
  release();
  (await waiting)();
});
