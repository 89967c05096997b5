import { appendFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { temporaryFolder } from "../../test/support/project.ts";
import { RunFolder } from "./run-folder.ts";

test("a line that a crash cut short loses only itself", async () => {
  const root = temporaryFolder();
  const usage = { agentRuns: 0, inputTokens: 0, outputTokens: 0, costUsd: null };
  const opening = {
    kind: "map",
    project: "p",
    base: "b",
    start: "b",
    status: "running",
    agent: "builtin",
    sandbox: "local",
  };
  const folder = await RunFolder.create(
    root,
    { ...opening, confined: true, startedAt: new Date().toISOString(), usage, tasks: [] },
    (text) => text,
    async () => {},
  );
  folder.record({ type: "unconfined" });
  appendFileSync(join(folder.path, "journal.jsonl"), '{"type":"status","sta');

  (await RunFolder.open(root, undefined)).setStatus("done");
  expect((await RunFolder.open(root, undefined)).run).toMatchObject({ confined: false, status: "done" });
});
