import { shellFacts } from "../../project/tutorial/shell/shell-facts.ts";
import { comparableLines, printedText } from "../compare/output-match.ts";
import { wordChanges } from "../compare/resemblance.ts";
import { isSameResult, type RuleFinding, type Subject } from "./evidence.ts";
import { ENTER_KEY } from "./readings.ts";

const SHORTEST_WAIT = 3000;
const LONGEST_WAIT = 30_000;
const PATIENCE = 4;
const MOST_ANSWERS = 12;
const QUESTION = /[?:>\])]\s*$/;

/** Runs a failing command at a terminal, and types the answers that its documented dialogue shows. */
export function atTerminal(subject: Subject): RuleFinding | undefined {
  const { command, recording, isAtTerminal, callsProgram, run } = subject;
  const isUnfit = command.stdin !== undefined || command.notation || shellFacts(command.command).background;
  if (isAtTerminal || isUnfit || !callsProgram) return undefined;
  // The command has just ended without a terminal. If it takes ten times as long at one, it is waiting for input.
  const took = Math.round(recording.durationMs);
  const timeout = Math.min(Math.max(SHORTEST_WAIT, 10 * took), LONGEST_WAIT + took);
  let answers: [string, string][] = [];
  let screen = run({ answers, timeout });
  // If it asks no question and ignores stdin, it may only be slow on a busy machine, so try again with more time.
  if (screen.exitCode === null && !QUESTION.test(screen.stdout) && isSameResult(subject, run({ stdin: "sample\n" })))
    screen = run({ answers, timeout: PATIENCE * timeout });
  while (screen.exitCode === null) {
    const answer = answers.length < MOST_ANSWERS ? nextAnswer(command.output ?? "", screen.stdout, answers) : undefined;
    const need = QUESTION.test(screen.stdout) ? "someone to answer its questions" : "input on stdin";
    if (!answer) return { needs: [need], evidence: "At a terminal it waits for input." };
    answers = [...answers, answer];
    screen = run({ answers, timeout: timeout + 500 * answers.length });
  }
  const [before = 0, after = 0] = [recording, screen].map(
    (one) => wordChanges(command.output ?? "", printedText(one)).share,
  );
  const isAsShown = screen.stdout.replace(/\s/g, "") === command.output?.replace(/\s/g, "");
  const isNearer = (isAsShown || after > before) && !isSameResult(subject, screen);
  const isBetter = screen.exitCode === 0 && (recording.exitCode !== 0 || isNearer);
  return answers.length > 0 || isBetter
    ? { answers, evidence: "It comes closer to the docs when it is run at a terminal." }
    : undefined;
}

/** What the docs show after the prompt that the screen ends with: the rest of that line, or else the next line. */
function nextAnswer(documented: string, screen: string, given: [string, string][]): [string, string] | undefined {
  const prompt = comparableLines(screen).at(-1);
  if (prompt === undefined) return undefined;
  const lines = comparableLines(documented.replace(ENTER_KEY, ""));
  const asked = lines.flatMap((line, index) => (line.startsWith(prompt) ? [index] : []));
  const at = asked[given.filter(([earlier]) => earlier === prompt).length];
  if (at === undefined) return undefined;
  const rest = lines[at]?.slice(prompt.length).trim();
  // Nothing after the prompt means Enter, for the default. But after a whole question, the answer may be on the next
  // line.
  const isOnNextLine = !rest && /[?.]$/.test(prompt) && at + 2 < lines.length && !/[?:]/.test(lines[at + 1] ?? "");
  return [prompt, isOnNextLine ? (lines[at + 1] ?? "") : (rest ?? "")];
}
