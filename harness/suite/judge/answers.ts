import { comparableLines, printedText } from "../compare/output-match.ts";
import { wordsOf } from "../compare/resemblance.ts";
import { isLikeRuns } from "../compare/volatile.ts";
import type { Step } from "../execute/step.ts";
import type { Script } from "../script/script.ts";
import { hasWord } from "./evidence.ts";

/** How a program answered one command line. */
export type Answer = { exitCode: number | null; text: string };

/** No program knows this word, so it shows how a program answers any word that it does not know. */
export const MADE_UP = "zqxjvk";

/** A made-up word of the same form as `word`. A short flag becomes `-@`, since any letter could be a real flag. */
export function madeUpFor(word: string): string {
  return word.startsWith("--") ? word.replace(/[^=]*/, `--${MADE_UP}`) : word.startsWith("-") ? "-@" : MADE_UP;
}

/** A flag without its dashes and its value. */
export function bareName(word: string): string {
  return word.startsWith("-") ? word.replace(/^-+|=.*/gs, "") : word;
}

/** Whether an experiment may replace or remove `word`. Without `--dry-run`, the program would act for real. */
export function maySwap(word: string): boolean {
  return !word.includes("dry");
}

/**
 * Whether the program answers `word` as it answers a made-up one. A parser may add "did you mean" for only one of them,
 * so where an error quotes the word, the answers are compared only up to that quote.
 */
export function answersAlike(real: Answer, madeUp: Answer, word: string, now: Date = new Date()): boolean {
  const [name, fake] = [bareName(word), bareName(madeUpFor(word))];
  // Of a cluster such as `-xv`, a parser quotes only the letter that it does not know.
  const spellings = fake === "@" ? [name, ...name] : [name];
  const [lines, others] = [comparableLines(real.text), comparableLines(madeUp.text)];
  const at = real.exitCode ? others.findIndex((line) => line.includes(fake)) : -1;
  return (
    real.exitCode === madeUp.exitCode &&
    spellings.some((spelling) => {
      const expected = others.map((line) => line.replaceAll(fake, spelling));
      if (isLikeRuns(real.text, [expected.join("\n")], now)) return true;
      const quote = (others[at] ?? "").replace(new RegExp(`(${fake}).*`), spelling);
      return at >= 0 && lines.some((line, index) => line.startsWith(quote) && index <= at + 2);
    })
  );
}

/**
 * Whether the program answers differently without `word`. A success, or an error that also quotes the `others`, may
 * just be echoing its arguments, so such an answer must change by more than that word.
 */
export function differsWithout(real: Answer, without: Answer, word: string, others: string[] = []): boolean {
  const mayEcho = !real.exitCode || others.some((other) => real.text.includes(other));
  const rest = ({ text }: Answer): string =>
    // Each run has a randomly named folder. Its name may have no digit, so the filter below would not remove it.
    wordsOf(text.replace(/mapmend-test-\w+/g, ""))
      .filter((one) => !(mayEcho && wordsOf(word).includes(one)) && !/\d/.test(one))
      .join();
  return real.exitCode !== without.exitCode || rest(real) !== rest(without);
}

/** Whether the program refuses `word`: it answers it as it does a made-up word, and answers otherwise without it. */
export function isRefusal(
  word: string,
  answers: Record<"real" | "madeUp" | "without", Answer>,
  others?: string[],
  now?: Date,
): boolean {
  const { real, madeUp, without } = answers;
  // If the answer has the flag but never quotes the made-up one, it is a usage text that lists the flag as valid.
  const isListed = word.startsWith("-") && hasWord(real.text, word) && !madeUp.text.includes(bareName(madeUpFor(word)));
  return !isListed && answersAlike(real, madeUp, word, now) && differsWithout(real, without, word, others);
}

/** The same experiment for a caller that has no judge: whether the last command of `script` refuses `word`. */
export async function isRefusedIn(
  script: Script,
  word: string,
  replay: (scripts: Script[]) => Promise<Step[]>,
): Promise<boolean> {
  const last = script.at(-1);
  if (last?.kind !== "run" || !maySwap(word)) return false;
  const steps = await replay(
    [word, madeUpFor(word), undefined].map((to) => script.with(-1, { ...last, watch: { swap: [word, to] } })),
  );
  const [real, madeUp, without] = steps.map((step) => ({ exitCode: step.exitCode, text: printedText(step) }));
  if (!real || !madeUp || !without) return false;
  // A program may answer a missing subcommand as it answers an unknown one.
  const isUnknownVerb = !word.startsWith("-") && !!real.exitCode && answersAlike(real, madeUp, word);
  return isUnknownVerb || isRefusal(word, { real, madeUp, without });
}
