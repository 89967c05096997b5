import { spawnSync } from "node:child_process";
import { mkdirSync, readdirSync, utimesSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { expect, test } from "vitest";
import { temporaryFolder } from "../../../test/support/project.ts";
import { addEntry, entriesOf, markUsed, trimCache } from "./cache-folder.ts";

const fill = async (folder) => writeFileSync(join(folder, "data"), "x".repeat(100));

test("the least recently used entries go first", async () => {
  const cache = temporaryFolder();
  const entries = await Promise.all(["a", "b", "c"].map((key) => addEntry(cache, key, fill)));
  for (const [index, entry] of entries.entries()) utimesSync(entry, index, index);
  await markUsed(entries[0]);
  expect(await trimCache(cache, 250)).toBe(100);
  expect(await entriesOf(cache)).toEqual([entries[0], entries[2]]);
});

test("an entry is seen only when it is whole, and what a killed process left is removed", async () => {
  const cache = temporaryFolder();
  mkdirSync(join(cache, `unfinished-${spawnSync("true").pid}-1`));
  const entry = await addEntry(cache, "a", async (folder) => {
    expect(await entriesOf(cache)).toEqual([]);
    await trimCache(cache, 0);
    await fill(folder);
  });
  await expect(addEntry(cache, "b", () => Promise.reject(new Error("No room")))).rejects.toThrow("No room");
  expect(readdirSync(cache)).toEqual([basename(entry)]);
});
