import { readFileSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { temporaryFolder } from "../../../test/support/project.ts";
import { RunFolder } from "./run-folder.ts";

const usage = { agentRuns: 0, inputTokens: 0, outputTokens: 0, costUsd: null };
const initialRun = {
  kind: "map",
  project: "p",
  base: "b",
  start: "b",
  status: "running",
  agent: "builtin",
  sandbox: "local",
};
const startedAt = "2030-01-01T00:00:00.000Z";

const id = fc.constantFrom("a", "b", "c");
const words = fc.string({ unit: fc.constantFrom("\n", '"', "é", "😀", "\\", "}", "\u2028") });
const entry = fc.oneof(
  fc.record({
    type: fc.constant("status"),
    status: fc.constantFrom("running", "stopped", "done"),
    at: fc.constant(startedAt),
    reason: words,
  }),
  fc.tuple(id, words, fc.boolean()).map(([name, text, isFinished]) => ({
    type: "errand",
    errand: { id: name, role: "custom", start: "b", messages: [text], isFinished },
  })),
  fc.tuple(id, fc.nat(1000)).map(([name, inputTokens]) => ({
    type: "agent-run",
    agentRun: {
      id: name,
      task: name,
      role: "custom",
      agent: "x",
      startedAt,
      usage: { inputTokens, outputTokens: 0, costUsd: null },
    },
  })),
);

test("a journal cut at any byte gives the run as of its last whole entry, and takes new entries", async () => {
  const property = fc.asyncProperty(fc.array(entry, { minLength: 1, maxLength: 6 }), fc.nat(), async (entries, cut) => {
    const root = temporaryFolder();
    const folder = await RunFolder.create(
      root,
      { ...initialRun, confined: true, startedAt, usage, tasks: [] },
      (text) => text,
      async () => {},
    );
    const journal = join(folder.path, "journal.jsonl");
    const snapshot = () => ({ size: readFileSync(journal).length, run: folder.run });
    const snapshots = [snapshot(), ...entries.map((one) => folder.record(one) ?? snapshot())];
    expect((await folder.reopen()).run).toEqual(folder.run);

    const size = snapshots[0].size + (cut % (snapshots.at(-1).size - snapshots[0].size));
    truncateSync(journal, size);
    // An entry that lacks only its line end is whole.
    const { run } = snapshots.findLast((one) => one.size - 1 <= size);
    const reopened = await folder.reopen();
    expect(reopened.run).toEqual(run);
    reopened.record({ type: "unconfined" });
    const line = snapshots.filter((one) => one.size - 1 <= size).length + 1;
    const isCut = !snapshots.some((one) => one.size === size || one.size - 1 === size);
    const unreadableLines = isCut ? [line] : undefined;
    expect((await folder.reopen()).run).toEqual({ ...run, confined: false, unreadableLines });
  });
  await fc.assert(property, { seed: 9, numRuns: 60 });
});

test("a line that cannot be read is named, and a run without its first entry starts from run.json", async () => {
  const initial = { ...initialRun, confined: true, startedAt, usage, tasks: [] };
  const folder = await RunFolder.create(temporaryFolder(), initial, String, async () => {});
  folder.record({ type: "unconfined" });
  folder.setStatus("done");
  const journal = join(folder.path, "journal.jsonl");
  const damage = (from, to) => writeFileSync(journal, readFileSync(journal, "utf8").replace(from, to));

  damage("unconfined", "unheard-of");
  expect((await folder.reopen()).run).toMatchObject({ status: "done", confined: true, unreadableLines: [2] });
  damage("created", "\0");
  expect((await folder.reopen()).run).toMatchObject({ status: "done", unreadableLines: [1, 2] });
});
