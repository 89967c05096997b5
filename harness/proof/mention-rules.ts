import { findMentions } from "../project/mentions/find-mentions.ts";
import { isCall, type Mention } from "../project/mentions/mention.ts";
import { mentionDocMatcher } from "../project/mentions/mention-docs.ts";
import type { Step } from "../suite/execute/step.ts";
import type { Measurement } from "../suite/measurement.ts";
import { measurementOf, wordIdOf } from "../suite/mentions/stale-test.ts";
import type { TestId } from "../suite/runner/result.ts";
import type { Change } from "../system/git/changes.ts";
import { commitTree } from "../system/git/tree.ts";
import { count } from "../system/text/wording.ts";
import type { CommitContents } from "./commit-contents.ts";
import type { Findings } from "./findings.ts";
import { compareSteps, type OutputChange } from "./output-change.ts";
import type { ProofContext } from "./proof-context.ts";

/** `accepted` are the runs of the commands that the work wrote into the docs. */
export type MentionFindings = Partial<Findings> & { accepted?: Step[] };

type Edit = { before: CommitContents; after: CommitContents; changes: Change[]; test: TestId | undefined };

/**
 * Checks the mentions that the work wrote into the docs, and rejects it if the program refuses a word of one. Marks
 * work that deals with a stale word by deleting or skipping the mentions of it.
 */
export async function checkChangedMentions(
  { repository, config, measure }: ProofContext,
  { before, after, changes, test }: Edit,
): Promise<MentionFindings> {
  const changed = changes.map(({ path }) => path);
  if (!changed.some(mentionDocMatcher(config, changed))) return {};
  const [old = [], now = []] = await Promise.all(
    [before, after].map(async ({ commit, blocks }) => {
      const tree = await commitTree(repository, commit);
      const read: typeof tree.read = (paths) => tree.read(paths.filter((path) => changed.includes(path)));
      return findMentions({ tree: { ...tree, read }, config, blocks });
    }),
  );
  const keyOf = ({ doc, args }: Mention): string => JSON.stringify([doc, args]);
  const notIn = (some: Mention[], others: Mention[]): Mention[] => {
    const known = new Set(others.map(keyOf));
    return some.filter((one) => !known.has(keyOf(one)));
  };
  const wordsOf = (some: Mention[]): string[] =>
    some.flatMap(({ args }) => args.map(({ value }) => value.replace(/=.*/s, "")));
  const [written, gone] = [notIn(now, old), wordsOf(notIn(old, now))];
  const word = test && wordIdOf(test.file);
  // A mention that is also an example has a test of its own, so it is checked here only in a stale word's task.
  const mentions = written.filter((one) => isCall(one) && (word || !one.isExample));
  const forced = word ? wordsOf(mentions).filter((one) => !gone.includes(one)) : [];
  const result =
    mentions.length > 0
      ? (await measure({ commit: after.commit, files: [], runs: 1, mentions: { mentions, forced } })).mentions
      : undefined;

  // A stale word that was in the command before this edit belongs to another task, and does not count here.
  const refused = (result?.stale ?? []).filter(
    ({ subject, places }) => !gone.includes(subject) && places.some(({ inHelp }) => !inHelp),
  );
  const checkable = (all: Mention[]): number =>
    all.filter(({ isSkipped, form }) => !isSkipped && form !== "word").length;
  const lost = word ? checkable(old) - checkable(now) : 0;
  const detail = `The docs have ${count(lost, "mention")} fewer: each was deleted, or is no longer checked. Check that ${word?.subject} has no replacement that the docs should name instead.`;
  return {
    violations: refused.map(
      ({ program, subject, places: [place] }) =>
        `${place?.doc}:${place?.line} now says \`${place?.text}\`, and ${program} refuses ${subject} there.`,
    ),
    marks: lost > 0 ? [{ kind: "promise-changed", detail }] : [],
    accepted: result?.accepted,
  };
}

/** If `test` is the passing test of a stale word, gives it the runs of the corrected mentions as its steps. */
export function withAccepted(test: Measurement | undefined, accepted: Step[] = []): Measurement | undefined {
  const word = test?.status === "pass" && accepted.length > 0 ? wordIdOf(test.file) : undefined;
  return word ? measurementOf(word, accepted) : test;
}

/**
 * A command that the program refused, beside the same command with its word corrected. There is none if each corrected
 * command fails for another reason, such as a made-up file, since that would look like a fault of the fix.
 */
export function renamingOf(before: Measurement, after: Measurement): OutputChange | undefined {
  const differsInOneWord = ({ command: old }: Step, { command: fresh }: Step): boolean => {
    const [was = [], is = []] = [old, fresh].map((command) => command.split(" "));
    return was.length === is.length && was.filter((word, at) => word !== is[at]).length === 1;
  };
  const working = after.steps.flat().filter(({ exitCode }) => exitCode === 0);
  for (const old of before.steps.flat()) {
    const fresh =
      working.find((one) => one.command === old.command) ?? working.find((one) => differsInOneWord(old, one));
    if (fresh) return compareSteps(old, fresh);
  }
  return undefined;
}
