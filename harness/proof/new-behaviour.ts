import { programCalled } from "../project/tutorial/shell/program-calls.ts";
import { type Call, operands, shellFacts } from "../project/tutorial/shell/shell-facts.ts";
import { printedText } from "../suite/compare/output-match.ts";
import type { Step } from "../suite/execute/step.ts";
import { isRefusedIn } from "../suite/judge/answers.ts";
import { hasWord } from "../suite/judge/evidence.ts";
import { wordIdOf } from "../suite/mentions/stale-test.ts";
import type { Script } from "../suite/script/script.ts";
import type { FileHunk } from "../system/git/file-hunks.ts";
import { mayHaveHeld } from "../system/git/history.ts";
import { typoCount } from "../system/text/nearest.ts";
import { escapeRegExp, shellQuote } from "../system/text/quoting.ts";
import { firstLine } from "../system/text/wording.ts";
import type { Mark } from "./findings.ts";
import { outputChangeOf } from "./output-change.ts";
import type { ProofContext } from "./proof-context.ts";
import type { WitnessRuns } from "./witnesses.ts";

const REPLAY_TIMEOUT = 60_000;

/**
 * Marks a fix that makes the program accept a flag or command that it used to refuse: one that it never had, or one
 * that was removed together with its help. `hasPassed` says whether the witness passed at some earlier commit, if
 * history was searched.
 */
export async function markNewBehaviour(
  proofContext: ProofContext,
  start: string,
  { before, after }: WitnessRuns,
  parts: FileHunk[],
  hasPassed: boolean | undefined,
): Promise<Mark[]> {
  const { repository, config, measure } = proofContext;
  const example = outputChangeOf(before, after);
  if (!config.proof.newBehaviour || !example) return [];

  const textOf = (side: "removed" | "added"): string =>
    parts
      .flatMap(({ change, hunk }) => hunk?.[side] ?? (!!change.blob === (side === "added") ? [change.path] : []))
      .join(" ");
  const [removed = [], added = []] = [textOf("removed"), textOf("added")].map(
    (text): string[] => text.match(/\w[\w-]*/g) ?? [],
  );
  const bare = (word: string): string => word.replace(/^-+|=.*/gs, "");
  const calls = shellFacts(example.command).calls.filter((call) => programCalled(call, config.bin));
  const words = calls.flatMap(({ args }) => {
    const values = args.map(({ value }) => value);
    return [
      ...values.filter((value) => /^--?[a-z]/i.test(value)),
      ...values.filter((value) => /^[a-z][\w-]*$/.test(value)).slice(0, 2),
    ];
  });
  const isNew = (word: string): boolean => added.includes(bare(word)) && !removed.includes(bare(word));
  const isNamed = (word: string): boolean =>
    new RegExp(`(?<!\\w)${escapeRegExp(bare(word))}(?!\\w)`).test(firstLine(example.before.output));
  const word =
    words.find((one) => isNew(one) && isNamed(one)) ??
    words.find(isNew) ??
    words.find((one) => isNamed(one) && !/^\s*usage:/i.test(example.before.output));
  if (word === undefined) return [];

  // Not new behaviour: the fix corrects a misspelling of the word, or only edits lines without adding the word.
  const isTypo = (old: string): boolean =>
    !added.includes(old) && typoCount(old.toLowerCase(), bare(word).toLowerCase()) <= (bare(word).length > 4 ? 2 : 1);
  if (
    removed.some(isTypo) ||
    parts.every(({ hunk }) => hunk && hunk.added.length <= hunk.removed.length && !isNew(word))
  )
    return [];
  const paths = parts.map(({ change }) => change.path);
  const hadIt = hasPassed ?? (await mayHaveHeld(repository, start, bare(word), paths));
  const flag = word.replace(/=.*/s, "");
  if (hadIt && !(isNew(word) && (await isGoneFromHelp(proofContext, start, calls, flag)))) return [];
  const replay = async (scripts: Script[]): Promise<Step[]> =>
    (await measure({ commit: start, files: [], runs: 1, replay: { scripts, timeout: REPLAY_TIMEOUT } })).steps ?? [];
  // A stale word is one that the program has been seen to refuse.
  const isRefused = wordIdOf(before.file)?.subject === flag || (await isRefusedIn(before.actions ?? [], word, replay));
  if (!isRefused) return [];
  const detail = hadIt
    ? `It puts back \`${flag}\`, which a commit removed from the program and from its help. The removal may have been deliberate.`
    : `The program refused \`${flag}\`, and the history shows no commit at which that worked. So this change is a new feature, not a repair.`;
  return [{ kind: "new-behaviour", detail }];
}

/** Whether the program has a help at `commit`, and neither that nor its subcommand's lists `word`. */
async function isGoneFromHelp(
  { config, measure }: ProofContext,
  commit: string,
  calls: Call[],
  word: string,
): Promise<boolean> {
  const commands = calls.flatMap((call) => {
    const program = shellQuote(programCalled(call, config.bin)?.program ?? "");
    const verb = operands(call)[0]?.value ?? "";
    return [`${program} --help`, ...(/^[a-z][\w-]*$/.test(verb) && verb !== word ? [`${program} ${verb} --help`] : [])];
  });
  const { steps = [] } = await measure({ commit, files: [], runs: 1, commands });
  const helps = steps.filter(({ exitCode }) => exitCode === 0).map(printedText);
  return helps.some(Boolean) && !helps.some((help) => hasWord(help, word));
}
