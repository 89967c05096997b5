import { derivedKindOf } from "../project/tests/derived-tests.ts";
import { type Block, locationOf } from "../project/tutorial/block.ts";
import { wouldPass } from "../suite/measurement.ts";
import { testKey } from "../suite/runner/result.ts";
import { firstLine } from "../system/text/wording.ts";
import type { ObservedTest, TestPair } from "./comparison.ts";
import { type CommandEnforcement, describeGap, enforcementOf } from "./documented-result.ts";
import { combineFindings, type Findings } from "./findings.ts";
import { withFormerTests } from "./loosening.ts";
import type { ProofContext } from "./proof-context.ts";
import { filesOf } from "./witnesses.ts";

type CommitRange = { start: string; tip: string };

/** Checks that each block whose tests were edited still has a test of its documented result. */
export async function checkDocumentedResults(
  proofContext: ProofContext,
  range: CommitRange,
  edited: TestPair[],
  all: TestPair[],
): Promise<Findings> {
  // A derived test, such as that of a slip, cites a block but does not run it.
  const runsBlock = ({ after }: TestPair): boolean => !!after && !derivedKindOf(after.file);
  const blocks = new Set(
    edited.filter(runsBlock).flatMap(({ after }) => (after?.block && !after.block.skip ? [after.block] : [])),
  );
  const findings: Partial<Findings>[] = [];
  for (const block of blocks) {
    const citing = all.filter(runsBlock).filter(({ after }) => after?.block === block);
    const passing = citing.flatMap(({ after }) => (after?.status === "pass" ? [after] : []));
    const former = citing.flatMap(({ before }) => (before?.block ? [before] : []));
    // If one of the block's tests still fails, the work does not pretend that the block works, so there is no check.
    if (passing.length === 0 || citing.some(({ before, after }) => before && after?.status !== "pass")) continue;
    const covered = await enforcementOf(block, passing, range.tip, proofContext.config.bin, proofContext.measure);
    const gaps = covered.filter(({ enforcement }) => enforcement !== "tested");
    // If a test cited text that was no longer a block and now cites the new wording, it must test that block too.
    const follows = former.length === 0 && citing.some(({ before }) => before?.citations?.length);
    const untested = gaps.filter(({ enforcement }) => enforcement !== "varied").map((gap) => describeGap(block, gap));
    findings.push(follows ? { violations: untested } : await judgeGaps(proofContext, range, block, gaps, former));
  }
  return combineFindings(findings);
}

async function judgeGaps(
  proofContext: ProofContext,
  range: CommitRange,
  block: Block,
  gaps: CommandEnforcement[],
  former: ObservedTest[],
): Promise<Partial<Findings>> {
  const [formerBlock] = former.flatMap((test) => test.block ?? []);
  if (gaps.length === 0 || !formerBlock) return {};
  const isSameBlock = formerBlock.text === block.text;
  const allPassed = former.every(({ status }) => status === "pass");
  const wasTodo = former.some(({ status }) => status === "todo");
  const earlier =
    allPassed && isSameBlock
      ? await enforcementOf(formerBlock, former, range.start, proofContext.config.bin, proofContext.measure)
      : [];
  const leftOut = former.flatMap((test) => test.leftOut ?? []).map(({ command }) => command);
  const fresh = gaps.filter(
    (gap) =>
      !(gap.enforcement === "absent" && leftOut.includes(gap.command.command)) &&
      !earlier.some(
        (old) =>
          old.command.line - formerBlock.line === gap.command.line - block.line && old.enforcement === gap.enforcement,
      ),
  );

  // If the old tests pass with the new program, the docs are known to be true. An edited test that strays from the docs
  // is then only marked, not rejected.
  const mayDiffer = ({ enforcement, isVaried, command }: CommandEnforcement): boolean =>
    (enforcement === "contradicted" && (isVaried || (allPassed && command.output === undefined))) ||
    (enforcement === "absent" && !command.command.split(/\s+/).some((word) => word in proofContext.config.bin));
  const docsHold =
    fresh.some(mayDiffer) && (wasTodo || (isSameBlock && (await stillPass(proofContext, range, former))));
  // The docs show the output for the reader's own files. If the old test failed on stand-ins for those files, it never
  // compared that output, so the new test need not either.
  const hadStandIns = !!formerBlock.needs && former.every(({ status, isCompared }) => status === "fail" && !isCompared);
  const isExcused = (gap: CommandEnforcement): boolean =>
    (hadStandIns && gap.enforcement !== "absent" && gap.command.output !== undefined) ||
    gap.enforcement === "varied" ||
    (mayDiffer(gap) && docsHold);
  const detail = ({ command }: CommandEnforcement): string =>
    `The test of ${locationOf(block)} does not check that \`${firstLine(command.command)}\` does exactly what the docs show.`;
  return {
    violations: fresh.filter((gap) => !isExcused(gap)).map((gap) => describeGap(block, gap)),
    marks: wasTodo ? [] : fresh.filter(isExcused).map((gap) => ({ kind: "loosened", detail: detail(gap) })),
  };
}

async function stillPass(
  proofContext: ProofContext,
  { start, tip }: CommitRange,
  former: ObservedTest[],
): Promise<boolean> {
  const commit = await withFormerTests(proofContext, start, tip);
  const { tests } = await proofContext.measure({ commit, files: filesOf(former), runs: 1 });
  return former.every((test) => tests.some((run) => testKey(run) === testKey(test) && wouldPass(run)));
}
