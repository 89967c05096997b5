import type { MapperTask } from "../../agents/contract.ts";
import { citationKey } from "../../project/tests/citation-key.ts";
import { derivedKindOf } from "../../project/tests/derived-tests.ts";
import type { TestFile } from "../../project/tests/written-test.ts";
import type { Block } from "../../project/tutorial/block.ts";
import { weakMark } from "../../proof/findings.ts";
import { blockFinder, citationsOf, folderNameOf, isSameExample } from "../../suite/citations.ts";
import { isWeak, type Measurement, ranProgram, type TestStatus } from "../../suite/measurement.ts";
import type { StaleWord } from "../../suite/mentions/protocol.ts";
import { wordIdOf } from "../../suite/mentions/stale-test.ts";
import { type TestId, testKey } from "../../suite/runner/result.ts";
import type { SlipFacts } from "../../suite/slips/protocol.ts";
import type { Follower } from "../../suite/write/follow.ts";
import { groupBy } from "../../system/group-by.ts";
import { shortHash, slug } from "../../system/text/names.ts";
import type { RunFolder } from "./run-folder.ts";
import type { Evidence, Issue, Task } from "./schema.ts";

/** What the search of the history found: what the task stores, and what its agent is told. */
export type Blame = Pick<Task, "brokeAt" | "history" | "historyNote"> & Pick<MapperTask, "breakingCommit">;

/** A test that was run, with the block that it cites. */
export type MeasuredTest = {
  id: string;
  block: Block | null;
  /** The other places of its block and, if it passes, the further blocks that it cites. */
  otherBlocks?: Block[];
  issue?: Issue;
  blame?: Blame;
  /** What an agent could gain in it, if it passes and faults could be planted in it. */
  missed?: { text: string; isHeldBack: boolean }[];
  /** It still cites an earlier wording of `block`. */
  isReworded?: boolean;
  /** Set where it is no written test, but a word that the docs use and the program refuses. */
  mentions?: StaleWord;
  /** Set where a slip has just shown the fault that it tests. */
  slip?: SlipFacts;
  /** The id of the test of a stale word that its block uses too. */
  sharesWordWith?: string;
  measurement: Measurement & { status: TestStatus };
};

/** A test's task id. It is the same in every run, and valid as a folder name and in a ref. */
export function taskId(test: TestId): string {
  return [slug(test.name, 32), shortHash(testKey(test), 6)].filter(Boolean).join("-");
}

/** Pairs each test with its block, in the tutorials' order. Tests that their authors skip are left out. */
export function withBlocks(measurements: Measurement[], suite: TestFile[], blocks: Block[]): MeasuredTest[] {
  const blockFor = blockFinder(blocks);
  const files = new Map(suite.map((file) => [file.file, file]));
  const groups = groupBy(
    blocks.filter(({ skip }) => !skip),
    ({ text }) => blockFor(text),
  );
  const copies = new Map(groups.map((group) => [blockFor(group[0]?.text), group]));
  const positions = new Map(blocks.map((block, index) => [block, index]));
  const positionOf = ({ block }: MeasuredTest): number => (block && positions.get(block)) ?? blocks.length;
  return measurements
    .flatMap(({ status, ...rest }): MeasuredTest[] => {
      const citations = [...(rest.citations ?? []), ...citationsOf(files.get(rest.file), rest.name)];
      const [cited, ...others] = new Set(citations.flatMap((text) => blockFor(text) ?? []));
      const isOwn = (one: Block): boolean =>
        !isSameExample(one, cited ?? one) && rest.file.includes(`/${folderNameOf(one)}/`);
      const block = copies.get(cited)?.find(isOwn) ?? cited ?? null;
      // A test that fails may not have reached the further blocks.
      const reached = block ? [block, ...(status === "pass" ? others : [])] : [];
      const copiesOf = (one: Block): Block[] =>
        (copies.get(blockFor(one.text)) ?? [one]).filter((copy) => isSameExample(copy, one));
      const places = reached.flatMap(copiesOf).filter((one) => one !== block);
      const otherBlocks = places.length > 0 && !derivedKindOf(rest.file) ? places : undefined;
      return status === "skip" ? [] : [{ id: taskId(rest), block, otherBlocks, measurement: { ...rest, status } }];
    })
    .sort((a, b) => positionOf(a) - positionOf(b));
}

/** Gives each test whose block has been reworded that new block. */
export function withNewBlocks(tests: MeasuredTest[], followers: Follower[]): MeasuredTest[] {
  return tests.map((test) => {
    const { file, citations = [] } = test.measurement;
    const cites = (text: string): boolean => citations.some((one) => citationKey(one) === citationKey(text));
    const follower = test.block ? undefined : followers.find((one) => one.file === file && cites(one.cited));
    return follower ? { ...test, block: follower.block, isReworded: true } : test;
  });
}

/** Whether the test runs an example of the docs. A stale word, a slip and an escalated bug do not. */
export function isOfExample({ file }: TestId): boolean {
  return !derivedKindOf(file) && !wordIdOf(file);
}

export function historyOf({ blame, measurement }: MeasuredTest): Omit<Blame, "breakingCommit"> {
  const { breakingCommit: _, ...stored } = blame ?? {};
  return ["fail", "flaky"].includes(measurement.status) && isOfExample(measurement)
    ? { history: "unknown", ...stored }
    : stored;
}

export function pendingTask(test: MeasuredTest): Task {
  const { id, block, otherBlocks, issue, missed, mentions, slip, measurement } = test;
  return {
    id,
    test: { file: measurement.file, name: measurement.name },
    block: block && { doc: block.doc, line: block.line, endLine: block.endLine, text: block.text },
    ...(otherBlocks && { otherBlocks: otherBlocks.map(({ doc, line }) => ({ doc, line })) }),
    before: measurement.status,
    after: null,
    outcome: "pending",
    reasons: [],
    claim: null,
    commits: [],
    marks: isWeak(measurement) ? [weakMark(measurement.name)] : [],
    missed: missed?.map(({ text }) => text),
    witnesses: [],
    passing: [],
    earlierTries: [],
    messages: [],
    ...historyOf(test),
    ...(mentions && { mentions }),
    ...(slip && { slip }),
    ...(issue && { issue, role: "solver" }),
    evidence: { before: evidenceOf(measurement) },
  };
}

/** A test's result, as a task of a run that has no agents. */
export function testedTask(test: MeasuredTest): Task {
  const { status } = test.measurement;
  return { ...pendingTask(test), after: status, outcome: status === "pass" ? "unchanged" : "blocked" };
}

export function evidenceOf(measurement: Measurement): Evidence {
  const { status, runs, passes, error, needs, leftOut, knownFailure, verdict, isCompared } = measurement;
  // Another runner does not say what its tests compare.
  const isKnown = status === "pass" && isCompared !== undefined;
  const checked = !ranProgram(measurement) && !verdict ? "nothing" : isCompared ? "result" : "exit-code";
  return { runs, passes, error, needs, leftOut, knownFailure, checked: isKnown ? checked : undefined, verdict };
}

export async function storeRecordings(
  folder: RunFolder,
  task: string,
  stage: "before" | "after",
  measurement: Measurement,
): Promise<void> {
  const { transcript, recording } = measurement;
  if (transcript !== undefined) await folder.write(folder.taskFile(task, `${stage}.txt`), transcript);
  if (recording !== undefined) await folder.write(folder.taskFile(task, `${stage}.cast`), recording);
}
