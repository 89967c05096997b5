import { readIncluded } from "../../project/config/read-included.ts";
import type { Project } from "../../project/project.ts";
import { blocksOf } from "../../project/project.ts";
import type { Block } from "../../project/tutorial/block.ts";
import { locationOf } from "../../project/tutorial/block.ts";
import { isOfExample, type MeasuredTest } from "../../runs/store/tasks.ts";
import { blockFinder } from "../../suite/citations.ts";
import { withFreshBlock } from "../../suite/update/edit-test.ts";
import { ASK_FOR_DETAILS, machineDetails } from "../../suite/update/machine-details.ts";
import { type StaleBlock, updateBlock } from "../../suite/update/update-block.ts";
import { wrongCommandIn } from "../../suite/update/wrong-command.ts";
import { UserError } from "../../system/errors.ts";
import { memoize } from "../../system/memoize.ts";
import type { Tester } from "./tester.ts";
import { type Rewrite, reasonNotToSave, saveAll } from "./update-files.ts";
import { recordAgain } from "./update-recorded.ts";
import { judgeBlocks, outputsOf } from "./update-runs.ts";

/** Is shown each update before it is made, and says whether to make it. */
export type UpdateListener = (update: Rewrite) => Promise<boolean>;

type ReadDoc = (doc: string, text: string) => Block[];
/** Why each block is left as it is. */
type Reasons = Map<Block, string>;
type Failure = { block: Block; measurement: MeasuredTest["measurement"] };

/**
 * `test --update`: rewrites stale output in the docs, the tests that cite it, and what tests have recorded. Returns whether it changed anything.
 * `seen` gathers the blocks and commands that have had their turn.
 */
export async function updateDocs(
  project: Project,
  tests: MeasuredTest[],
  tester: Tester,
  accepts: UpdateListener,
  seen: Set<number | string>,
): Promise<boolean> {
  const { config, tree, suite, blocks, docs } = project;
  const { job } = tester;
  if (config.tests.runner !== "vitest")
    throw new UserError(
      `--update needs mapmend's own tests, and "tests.runner" is "${config.tests.runner}". Run \`mapmend test\`, and correct the docs from what it shows.`,
    );
  const isNew = (turn: number | string): boolean => !seen.has(turn) && !!seen.add(turn);
  const [left, inDoubt] = [new Map() as Reasons, new Set<Block>()];
  const rewrites = new Map<string, Rewrite>();
  const [included, known] = [await readIncluded(tree, docs), memoize<Block[]>(8)];
  const blocksIn: ReadDoc = (doc, text) =>
    known(`${doc}\0${text}`, () => blocksOf(new Map([[doc, text]]), config, tree.paths, included));
  const keep = (one: Rewrite): unknown =>
    rewrites.set(one.doc, { ...(rewrites.get(one.doc) ?? one), after: one.after });
  const blockFor = blockFinder(blocks);
  const failures = tests.flatMap(({ block, measurement }) =>
    block &&
    isOfExample(measurement) &&
    measurement.status === "fail" &&
    !measurement.passesNow &&
    isNew(blocks.indexOf(block))
      ? { block, measurement }
      : [],
  );

  for (const [block, stale] of await provenUpdates(failures, project, tester, blocksIn, left)) {
    // The edit is made again, since the text now lacks the updates above it that were not accepted.
    const before = rewrites.get(block.doc)?.after ?? docs.get(block.doc) ?? "";
    const update = updateBlock(before, stale);
    if ("reason" in update) {
      left.set(block, update.reason);
      continue;
    }
    const ofDoc = { doc: block.doc, before, after: update.doc, doubt: update.doubt };
    const ofTests = suite
      .filter(({ citations }) => citations.some(({ text }) => blockFor(text) === block))
      .map(({ file, source }) => {
        const text = rewrites.get(file)?.after ?? source;
        return { doc: file, before: text, after: withFreshBlock(text, block, update.block, update.outputs) };
      });
    const reason = (await Promise.all([ofDoc, ...ofTests].map((one) => reasonNotToSave(one, job)))).find(Boolean);
    if (reason) left.set(block, reason);
    else if (await accepts(ofDoc)) [ofDoc, ...ofTests].forEach(keep);
    else if (update.doubt) {
      inDoubt.add(block);
      left.set(block, update.doubt);
    }
  }
  for (const block of blocks.filter((one) => left.has(one))) {
    // Updates above a block have moved it, and its old line may now be that of another.
    const text = rewrites.get(block.doc)?.after ?? docs.get(block.doc) ?? "";
    const location = locationOf(blocksIn(block.doc, text)[positionOf(block, blocks)] ?? block);
    const advice = inDoubt.has(block) ? ` If it is right, run \`mapmend test ${location} --update\`.` : "";
    job.logger.warn(`${location} is not updated: ${left.get(block)?.replace(/[. ]*$/, ".")}${advice}`);
  }
  for (const { measurement } of tests) {
    const { status, file, name, steps } = measurement;
    if (status !== "fail" || rewrites.has(file) || !isNew(`${file} ${name} ${steps[0]?.length}`)) continue;
    for (const update of await recordAgain(measurement, project, tester)) {
      const reason = await reasonNotToSave(update, job);
      if (reason) job.logger.warn(`${update.doc} is not updated: ${reason}.`);
      else if (await accepts(update)) keep(update);
    }
  }
  const changed = [...rewrites.values()].filter(({ before, after }) => before !== after);
  await saveAll(changed, job.checkout.path);
  return changed.length > 0;
}

/** The failing blocks that can be updated, and that then pass with their output compared. No file is written. */
async function provenUpdates(
  failures: Failure[],
  project: Project,
  tester: Tester,
  blocksIn: ReadDoc,
  left: Reasons,
): Promise<Map<Block, StaleBlock>> {
  const { blocks, docs, suite } = project;
  const proposed = new Map<Block, StaleBlock>();
  if (failures.length === 0) return proposed;
  const texts = new Map(docs);
  const [answer] = await tester.replay([[{ kind: "run", command: ASK_FOR_DETAILS }]]);
  const details = machineDetails(tester.job.checkout.path, answer?.stdout ?? "");

  // A written test does not say why it fails, and nor does the verdict on a block that passed in an earlier run.
  const unexplained = failures.flatMap(({ block, measurement: { verdict } }) =>
    !verdict || verdict.rule === "passed-before" ? block : [],
  );
  const trials = await judgeBlocks(blocks, unexplained, project, tester);
  const arrangedByTest = new Set<Block>();
  for (const { block, measurement } of failures) {
    const trial = trials[unexplained.indexOf(block)] ?? measurement;
    const fault = wrongCommandIn(block, trial);
    if (fault) {
      left.set(block, `its command is at fault. ${fault}`);
      continue;
    }
    const position = positionOf(block, blocks);
    const runs = await outputsOf(block, measurement, project, tester);
    const stale = { position, runs, details, read: (text: string) => blocksIn(block.doc, text) };
    const update = updateBlock(texts.get(block.doc) ?? "", stale);
    if ("reason" in update) left.set(block, update.reason);
    else {
      texts.set(block.doc, update.doc);
      proposed.set(block, stale);
      if (trial.status === "todo" && suite.some(({ file }) => file === measurement.file)) arrangedByTest.add(block);
    }
  }

  const toTry = [...proposed.keys()];
  const fresh = [...texts].flatMap(([doc, text]) => blocksIn(doc, text));
  const chosen = toTry.map((block) => fresh[blocks.indexOf(block)] as Block);
  const results = await judgeBlocks(fresh, chosen, project, tester);
  for (const [index, block] of toTry.entries()) {
    const { status, isCompared, verdict } = results[index] ?? {};
    // Where only its test can arrange a block's input, the runs of that test are all the evidence that there is.
    if (status === "pass" ? isCompared : arrangedByTest.has(block)) continue;
    left.set(block, `it would not pass with the new output either. ${verdict?.evidence ?? ""}`);
    proposed.delete(block);
  }
  return proposed;
}

function positionOf(block: Block, blocks: Block[]): number {
  return blocks.filter(({ doc }) => doc === block.doc).indexOf(block);
}
