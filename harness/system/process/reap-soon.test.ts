import { spawn } from "node:child_process";
import { once } from "node:events";
import { expect, test } from "vitest";
import { newOwnerTag } from "./reap.ts";
import { reapSoon } from "./reap-soon.ts";

test("without /proc, a group is killed at once, and a daemon at the next search", async () => {
  const tag = newOwnerTag();
  const start = () => spawn("sleep", ["30"], { detached: true, env: { PATH: process.env.PATH, [tag]: "1" } });
  const [shell, daemon] = [start(), start()];
  const ends = [shell, daemon].map((child) => once(child, "exit"));
  reapSoon(tag, [shell.pid as number], "darwin");
  expect(await Promise.all(ends)).toEqual([
    [null, "SIGKILL"],
    [null, "SIGKILL"],
  ]);
});
