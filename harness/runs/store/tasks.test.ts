import { spawnSync } from "node:child_process";
import { expect, test } from "vitest";
import { taskId } from "./tasks.ts";

test("ids are distinct, and valid in a ref", () => {
  const long = "a".repeat(31);
  const names = [`${long} one`, `${long} two`, `${long}.lock`, "日本語", "中文", "..", "-x", "a b", "a-b"];
  const ids = names.map((name) => taskId({ file: "e2e/a.mapmend.ts", name }));
  expect(new Set(ids).size).toBe(names.length);
  expect(ids.filter((id) => spawnSync("git", ["check-ref-format", "--branch", id]).status !== 0)).toEqual([]);
});
