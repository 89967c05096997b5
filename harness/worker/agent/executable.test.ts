import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { locateAgent } from "./executable.ts";

test.each([
  ["agents/mine/run", "agents/mine"],
  ["Downloads/run", "Downloads/run"],
  ["run", "run"],
])("an agent at ~/%s may read ~/%s", (path, expected) => {
  const home = realpathSync(mkdtempSync(join(tmpdir(), "home-")));
  onTestFinished(() => {
    vi.unstubAllEnvs();
    rmSync(home, { recursive: true });
  });
  vi.stubEnv("HOME", home);
  mkdirSync(dirname(join(home, path)), { recursive: true });
  writeFileSync(join(home, path), "#!/bin/sh", { mode: 0o755 });
  expect(new Set(locateAgent({}, [join(home, path)], "/copy", []).readable)).toEqual(new Set([join(home, expected)]));
});
