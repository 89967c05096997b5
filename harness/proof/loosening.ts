import { isDeepStrictEqual } from "node:util";
import type { Node } from "@babel/types";
import { chainOf, descendantsOf } from "../project/tests/test-syntax.ts";
import type { Alteration, Edit } from "../suite/execute/alteration.ts";
import type { Step } from "../suite/execute/step.ts";
import { wouldPass } from "../suite/measurement.ts";
import type { TestId } from "../suite/runner/result.ts";
import { testKey } from "../suite/runner/result.ts";
import { misspelt } from "../suite/strength/text-faults.ts";
import { changesBetween } from "../system/git/changes.ts";
import { commitWith } from "../system/git/commits.ts";
import { hunksBetween } from "../system/text/hunks.ts";
import { firstLine } from "../system/text/wording.ts";
import type { ObservedTest, TestPair } from "./comparison.ts";
import type { Mark } from "./findings.ts";
import type { ProofContext } from "./proof-context.ts";

/** A fault to plant in the result of every run of the command `of`. */
type Fault = Alteration & { of: string };
/** An assertion as written, such as `toBe(2)`. `values` has its first argument, which is the expected value. */
type Assertion = { text: string; values: string[] };

const MOST_WORDS = 10;
const MOST_COMMANDS = 6;
const MOST_FILES = 3;
/**
 * Faults that fit any text, as a pattern and its replacement: add a line at the start or at the end, lengthen a line,
 * drop the last line, swap the first two, and widen a space.
 */
const GENERAL_FAULTS: [string, string][] = [
  ["^", "unexpected\n"],
  ["$", "\nunexpected\n"],
  ["(?=\\n|$)", " unexpected"],
  ["[^\\n]+\\n?$", ""],
  ["^(.+\\n)(.+\\n)", "$2$1"],
  [" ", "  "],
];

/**
 * Marks each edited test that now accepts something that it used to refuse. Both versions are run on the same program,
 * with small faults put into its results, so a test that was reworded or made stricter gets no mark.
 */
export async function markLoosened(
  proofContext: ProofContext,
  start: string,
  tip: string,
  pairs: TestPair[],
): Promise<Mark[]> {
  const marks: Mark[] = [];
  for (const { before, after } of pairs) {
    if (!before || after?.status !== "pass" || onlyAdds(before, after)) continue;
    const formerTests = await withFormerTests(proofContext, start, tip);
    const loss = await findLoss(proofContext, { before, after }, formerTests, tip);
    if (loss) marks.push({ kind: "loosened", detail: `"${after.name}" ${loss}` });
  }
  return marks;
}

/** Makes a commit that has the work, but the tests' folder as it was at `start`. */
export async function withFormerTests(
  { repository, config }: ProofContext,
  start: string,
  tip: string,
): Promise<string> {
  const restored = (await changesBetween(repository, tip, start)).filter(({ path }) =>
    path.startsWith(`${config.tests.dir}/`),
  );
  return commitWith(repository, tip, restored, "The work, with the tests as they were");
}

async function findLoss(
  { measure }: ProofContext,
  { before, after }: Required<TestPair>,
  formerTests: string,
  tip: string,
): Promise<string | undefined> {
  const [old, fresh] = [assertionsOf(before), assertionsOf(after)];
  const dropped = old.filter(({ text }) => !fresh.some((other) => other.text === text));
  const describe = (assertion: Assertion | undefined): string | undefined =>
    assertion && `no longer asserts ${firstLine(assertion.text)}`;
  // The fallback where running both versions cannot compare them: an expected value that the new test no longer has.
  const lostValue = dropped.find(({ values }) =>
    values.some((value) => !fresh.some(({ text }) => text.includes(value))),
  );

  const { tests } = await measure({ commit: formerTests, files: [before.file], runs: 1 });
  const former = tests.find((test) => testKey(test) === testKey(before));
  const [formerSteps = [], steps = []] = [former?.steps[0], after.steps[0]];
  if (!former || !wouldPass(former)) {
    // The old test passed before the fix and fails with it. It asserted the old behaviour, so it had to change.
    if (before.status === "pass") return undefined;
    const acceptsSame = steps.some((step) => isDeepStrictEqual(step, formerSteps.at(-1)));
    return describe(acceptsSame ? dropped[0] : lostValue);
  }

  const shared = steps.filter(({ command }) => formerSteps.some((step) => step.command === command));
  const faults = faultsFor(shared, [...dropped, ...old], sourceOf(before));
  const accepted = async (commit: string, { file, name }: TestId, ran: Step[], tried: Fault[]): Promise<Fault[]> => {
    const alterations = tried.map(({ of, ...changes }) => {
      const at = ran.flatMap(({ command }, index) => (command === of ? index : []));
      return { file, alteration: { ...changes, test: name, steps: at } };
    });
    const { altered = [] } = tried.length > 0 ? await measure({ commit, files: [], runs: 1, alterations }) : {};
    return tried.filter((_, index) => altered[index]?.passes);
  };
  const acceptedNow = await accepted(tip, after, steps, faults);
  const acceptedBefore = await accepted(formerTests, before, formerSteps, acceptedNow);
  const gained = acceptedNow.find((fault) => !acceptedBefore.includes(fault));
  if (gained) return describe(dropped[0]) ?? `now accepts a wrong result of \`${firstLine(gained.of)}\`.`;
  const isComparable = shared.length >= formerSteps.length && !sourceOf(before).includes(".terminal(");
  return isComparable ? undefined : describe(lostValue);
}

function faultsFor(steps: Step[], assertions: Assertion[], source: string): Fault[] {
  const words = [...new Set(assertions.flatMap(({ values }) => values.join(" ").match(/[\p{L}\p{N}]+/gu) ?? []))];
  const editsOf = (text: string, target: Pick<Edit, "stream" | "path">): Alteration[] => {
    const found = words.filter((word) => text.includes(word));
    const spread = found.filter((_, index) => index % Math.ceil(found.length / MOST_WORDS) === 0);
    const lowerCase = found.filter((word) => word !== word.toUpperCase()).slice(0, 1);
    // An assertion such as `not.toContain("x")` is broken by adding the text that it forbids.
    const absent = assertions
      .flatMap(({ text: call, values }) => (call.startsWith("not.") ? values : []))
      .slice(0, MOST_WORDS);
    return [
      ...GENERAL_FAULTS,
      ...absent.map((value) => ["$", `${value.replace(/^\/|\/\w*$/g, "").replaceAll("$", "$$$$")}\n`]),
      ...spread.map((word) => [word, misspelt(word)]),
      ...lowerCase.map((word) => [word, word.toUpperCase()]),
    ].map(([pattern = "", replacement = ""]) => ({ edits: [{ ...target, pattern, replacement }] }));
  };
  const last = [...new Map(steps.map((step) => [step.command, step])).values()].slice(-MOST_COMMANDS);
  return last.flatMap((step) => {
    const streams = (["stdout", "stderr"] as const).filter((one) => step[one] || (one === "stdout" && !step.stderr));
    const files = /\.(read|exists)\(/.test(source) ? (step.written ?? []).slice(0, MOST_FILES) : [];
    return [
      { exitCode: Number(step.exitCode === 0) },
      ...streams.flatMap((stream) => editsOf(step[stream], { stream })),
      ...files.flatMap(({ path, text = "" }) => [
        { edits: [{ path, pattern: "", replacement: null }] },
        ...editsOf(text, { path }),
      ]),
    ].map((changes) => ({ ...changes, of: step.command }));
  });
}

/** Whether the edit keeps every line and assertion of the test, and adds no branch. It can then only be stricter. */
function onlyAdds(before: ObservedTest, after: ObservedTest): boolean {
  const removed = hunksBetween(sourceOf(before), sourceOf(after)).flatMap((hunk) => hunk.removed);
  const opensBranch = (test: ObservedTest): number => sourceOf(test).match(/\b(try|if|return)\b/g)?.length ?? 0;
  return (
    removed.every((line) => /^\s*($|\/\/|e2e\.(needs|knownFailure)\()/.test(line)) &&
    opensBranch(after) <= opensBranch(before) &&
    (after.assertions ?? 0) >= (before.assertions ?? 0)
  );
}

function nodeOf({ written, name }: ObservedTest): Node | undefined {
  return written?.tests.find((other) => other.name === name)?.node;
}

function sourceOf(test: ObservedTest): string {
  const node = nodeOf(test);
  return node ? (test.written?.source.slice(node.start ?? 0, node.end ?? 0) ?? "") : "";
}

function assertionsOf(test: ObservedTest): Assertion[] {
  const root = nodeOf(test);
  return (root ? descendantsOf(root) : []).flatMap((node) => {
    const isAssertion =
      node.type === "CallExpression" && chainOf(node)[0] === "expect" && /^to[A-Z]/.test(chainOf(node).at(-1) ?? "");
    if (!isAssertion) return [];
    const values = node.arguments.map(({ start, end }) =>
      (test.written?.source ?? "")
        .slice(start ?? 0, end ?? 0)
        .replace(/(\s|["'`]|\\[nt])+/g, " ")
        .trim(),
    );
    return [{ text: `${chainOf(node).slice(1).join(".")}(${values.join(", ")})`, values: values.slice(0, 1) }];
  });
}
