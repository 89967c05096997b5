import { derivedKindOf } from "../project/tests/derived-tests.ts";
import { WHOLE_SUITE } from "../project/tests/test-file.ts";
import { failureMessage, type TestStatus } from "../suite/measurement.ts";
import { wordIdOf } from "../suite/mentions/stale-test.ts";
import { type TestId, testKey } from "../suite/runner/result.ts";
import { UserError } from "../system/errors.ts";
import { type Change, changesBetween } from "../system/git/changes.ts";
import { commitWith } from "../system/git/commits.ts";
import { checkBlock } from "./block-rules.ts";
import { markChangedChecks } from "./changed-checks.ts";
import { contentsAfter } from "./commit-contents.ts";
import { affectedFiles, observedAt, pairBlocks, pairTests, type TestPair } from "./comparison.ts";
import { checkDiff } from "./diff-rules.ts";
import { combineFindings, type Findings } from "./findings.ts";
import { formatEdits } from "./formatting.ts";
import { withoutLeftovers } from "./leftovers.ts";
import { markLoosened } from "./loosening.ts";
import { checkChangedMentions, type MentionFindings, renamingOf, withAccepted } from "./mention-rules.ts";
import type { DividedFix } from "./other-changes.ts";
import { outputChangeOf } from "./output-change.ts";
import { kindOfPath, withoutDocs } from "./path-kinds.ts";
import { checkProgramChange, lookBeyondExample } from "./program-change.ts";
import type { ProofContext } from "./proof-context.ts";
import { restoreEncoding } from "./restore-encoding.ts";
import { checkDocumentedResults } from "./result-rules.ts";
import type { Proof, Work } from "./schema.ts";
import { EMPTY_PROOF } from "./schema.ts";
import type { Commit } from "./split-commits.ts";
import { FORMAT_SUBJECT, splitCommits } from "./split-commits.ts";
import { withoutStaleMarks } from "./stale-marks.ts";
import { checkTampering } from "./tampering.ts";
import { checkTest } from "./test-rules.ts";
import { weighEdits } from "./worth.ts";

/**
 * Measures an agent's work from its commits alone, by running tests and checking each rule in this folder. Leftover
 * files are removed and the edits are formatted first. If the work holds only without that tidying, it is kept as the
 * agent left it.
 */
export async function prove(proofContext: ProofContext, work: Work): Promise<Proof> {
  const { tip, leftovers } = await withoutLeftovers(proofContext, work);
  const { changes } = await formatEdits(proofContext, work.start, tip);
  const tidied = changes.length > 0 ? await commitWith(proofContext.repository, tip, changes, FORMAT_SUBJECT) : tip;
  const proof = { ...(await proveAsItIs(proofContext, { ...work, tip: tidied })), leftovers };
  if (tidied === work.tip || holds(proof)) return proof;
  const untouched = await proveAsItIs(proofContext, work);
  return holds(untouched) ? untouched : proof;
}

function holds({ violations, after = "pass" }: Proof): boolean {
  return violations.length === 0 && after === "pass";
}

async function proveAsItIs(proofContext: ProofContext, work: Work): Promise<Proof> {
  const { repository, config } = proofContext;
  const commits = await splitCommits(repository, work.start, work.tip, kindOfPath(config));
  const tip = commits.at(-1)?.sha;
  if (!tip) return EMPTY_PROOF;
  return proveCommits(proofContext, { ...work, tip }, commits).catch((error: unknown) => {
    // A tutorial or a test that cannot be read is this work's fault, and must not stop the run.
    if (!(error instanceof UserError) || error.exitCode !== 2) throw error;
    return { ...EMPTY_PROOF, commits, after: "fail", violations: [`With these commits, ${error.message}`] };
  });
}

async function proveCommits(proofContext: ProofContext, work: Work, commits: Commit[]): Promise<Proof> {
  const { repository, config } = proofContext;
  const { start, tip, test } = work;
  const changes = await changesBetween(repository, start, tip);
  const restored = await restoreEncoding(proofContext, start, tip, changes);
  if (restored !== tip) return proveAsItIs(proofContext, { ...work, tip: restored });
  const ofDiff = await checkDiff(proofContext, work, changes);
  const before = await proofContext.contentsAt(start);
  const after = await contentsAfter(repository, before, tip, changes, config);

  const edited = affectedFiles(before, after, changes, config.tests);
  const files = edited.includes(WHOLE_SUITE) ? edited : [...new Set([...(test ? [test.file] : []), ...edited])];
  const isEdited = edited.length > 0;
  const atTip = await proofContext.measure({
    commit: tip,
    files,
    runs: config.proof.runs,
    idle: true,
    watch: isEdited,
  });
  if (atTip.unbuildable) {
    const violations = [...ofDiff.violations, `With these commits, ${atTip.unbuildable}`];
    return { ...ofDiff, violations, commits, witnesses: [], passing: [], after: "fail" };
  }
  const nowPassing = atTip.tests.filter(({ passesNow }) => passesNow);
  const unmarked = nowPassing.length > 0 ? await withoutStaleMarks(proofContext, tip, nowPassing) : tip;
  if (unmarked !== tip) return proveAsItIs(proofContext, { ...work, tip: unmarked });

  const pairs = pairTests(
    observedAt(before, await proofContext.baseline(start, files)),
    observedAt(after, atTip.tests),
  );
  const blocks = pairBlocks(before, after, pairs);
  const ofBlocks = blocks.map((pair) => checkBlock(pair, pairs, config.bin));
  const findings = [ofDiff, ...ofBlocks, ...pairs.map(checkTest)];
  const isSound = (): boolean => combineFindings(findings).violations.length === 0;
  if (isEdited) findings.push(await checkTampering(proofContext, start, files, atTip.tampered ?? []));
  if (config.tests.runner === "vitest" && isSound()) {
    const rewritten = pairs.filter((pair) => pair.after && edited.includes(pair.after.file));
    findings.push(await checkDocumentedResults(proofContext, { start, tip }, rewritten, pairs));
    const promiseChanged = ofBlocks.some(({ marks }) => marks?.length);
    if (!promiseChanged) findings.push({ marks: await markLoosened(proofContext, start, tip, rewritten) });
  }

  const ofMentions: MentionFindings = isSound()
    ? await checkChangedMentions(proofContext, { before, after, changes, test })
    : {};
  findings.push(ofMentions);

  const edits = {
    before,
    after,
    pairs: pairs.filter((pair) => edited.includes((pair.after ?? pair.before)?.file ?? "")),
  };
  const kindOf = kindOfPath(config);
  const isSameProgram = changes.every(({ path }) => kindOf(path) !== "implementation");
  const isLoosened = combineFindings(findings).marks.some(({ kind }) => kind === "loosened");
  const worth = isSound() ? await weighEdits(proofContext, work, { edits, changes, isSameProgram, isLoosened }) : {};
  if (worth.tip) return proveAsItIs(proofContext, { ...work, tip: worth.tip });
  findings.push(worth);

  const unmeasured = after.suite.map(({ file }) => file).filter((file) => !files.includes(file));
  const fix = await checkProgramChange(proofContext, work, {
    commits,
    changes,
    blocks,
    atTip: atTip.tests,
    unmeasured,
  });
  const witnesses = fix.witnesses.map(({ after: { file, name } }) => ({ file, name }));
  const own = work.isTestFirst
    ? addedTest(pairs, witnesses)
    : pairs.find((pair) => isAmong(pair.before, test ? [test] : []));
  const status = own && statusOf(own);
  if (work.isTestFirst && !isAmong(own?.after, witnesses) && (status ?? "pass") === "pass")
    findings.push({
      violations: ["No new test fails without the fix and passes with it. First write one that shows the problem."],
    });
  // Work that leaves its test failing is never integrated, so a missing witness makes it blocked, not rejected.
  const isBlocked = own && status !== "pass" && own.before?.status !== "pass" && witnesses.length === 0;
  if (!isBlocked) findings.push(fix);

  const escalated = witnesses.filter(({ file }) => derivedKindOf(file) === "escalation");
  findings.push({
    marks: escalated.map(({ name }) => ({
      kind: "agents-expectation",
      detail: `"${name}" tests what an agent expected, which no doc promises. Check that the program should behave that way.`,
    })),
  });

  const checks = isSound() && !isBlocked ? await runOwnChecks(proofContext, work, changes, witnesses, fix.divided) : {};
  findings.push(checks);
  // An example shows more of a fix than a stale word can.
  const ofExamples = fix.witnesses.filter((one) => !wordIdOf(one.after.file));
  const witness = ofExamples.find((one) => isAmong(own?.after, [one.after])) ?? ofExamples[0] ?? fix.witnesses[0];
  const beyond = isSound() ? await lookBeyondExample(proofContext, work, fix, witness) : {};
  const measurement = withAccepted(
    atTip.tests.find((run) => isAmong(own?.after, [run])),
    ofMentions.accepted,
  );
  const shown = witness ?? (own && { before: own.before, after: measurement });
  const changeOf = wordIdOf(shown?.before?.file ?? "") ? renamingOf : outputChangeOf;
  return {
    ...combineFindings([...findings, beyond]),
    commits: fix.commits,
    ...{ gains: worth.gains, noGain: worth.noGain, isUnproved: worth.isUnproved },
    isTestsOnly: changes.every(({ path }) => path.startsWith(`${config.tests.dir}/`)) || undefined,
    witnesses,
    passing: atTip.tests.filter((run) => run.status === "pass").map(({ file, name }) => ({ file, name })),
    failures: atTip.tests.flatMap((test) => (test.error ? `"${test.name}": ${failureMessage(test)}` : [])),
    after: status,
    example: shown?.before && shown.after && changeOf(shown.before, shown.after),
    neighbours: beyond.neighbours,
    otherChanges: fix.otherChanges,
    verifyLog: checks.log,
    measurement,
  };
}

/** Runs `verify` on a change to the program or its unit tests, unless the config leaves that to `integrate`. */
async function runOwnChecks(
  proofContext: ProofContext,
  { start, tip, isFollowUp }: Work,
  changes: Change[],
  witnesses: TestId[],
  divided: DividedFix | undefined,
): Promise<Partial<Findings> & { log?: string }> {
  const { config } = proofContext;
  if (withoutDocs(changes, config).length === 0 || (config.proof.verifyAt === "integrate" && !isFollowUp)) return {};
  const { failure, log } = config.verify
    ? await proofContext.verifyFix(start, tip)
    : { failure: undefined, log: undefined };
  if (failure) return { violations: [`With these commits, ${failure}`], log };
  return { marks: await markChangedChecks(proofContext, start, tip, witnesses, divided), log };
}

/**
 * The test that the agent wrote for an issue: a new witness if there is one, or else a new test that does not pass, or
 * else the first new test.
 */
function addedTest(pairs: TestPair[], witnesses: TestId[]): TestPair | undefined {
  const added = pairs.filter((pair) => !pair.before);
  return (
    added.find((pair) => isAmong(pair.after, witnesses)) ?? added.find((pair) => statusOf(pair) !== "pass") ?? added[0]
  );
}

function isAmong(test: TestId | undefined, others: TestId[]): boolean {
  return !!test && others.some((other) => testKey(other) === testKey(test));
}

// A deleted test counts as failing if it cited a block, and as passing if it did not.
function statusOf({ before, after }: TestPair): TestStatus {
  if (!after) return before?.block ? "fail" : "pass";
  return after.status === "skip" ? "fail" : after.status;
}
