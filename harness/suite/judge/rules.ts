import { shellFacts } from "../../project/tutorial/shell/shell-facts.ts";
import { firstLine } from "../../system/text/wording.ts";
import { comparesOutput } from "../compare/expectation.ts";
import { comparableLines, printedText } from "../compare/output-match.ts";
import { resembles } from "../compare/resemblance.ts";
import { isLongRunning } from "../script/of-blocks.ts";
import { annotated, laidOut, ofMachine, statedCondition, translated } from "./differences.ts";
import { complaintOf, hasWord, type RuleFinding, type Subject } from "./evidence.ts";
import { missingInput, nothingToWorkOn, outsideFolder, rejectedFile, unsupplied, unwrittenFile } from "./lacks.ts";
import { oldBash } from "./newer-bash.ts";
import { ignoredFlag, refusedFlag, refusedWord, unknownName } from "./refusal.ts";
import { authorsData } from "./stored-data.ts";
import { atTerminal } from "./terminal.ts";

/** One row of the judge's table. `finds` gives nothing where the rule does not apply. */
export type Rule = { name: string; status: "pass" | "fail" | "todo"; finds(subject: Subject): RuleFinding | undefined };

/** The first rule that finds something decides. Those that say what is certain come first, and guesses last. */
export const RULES: Rule[] = [
  { name: "mistyped", status: "fail", finds: mistyped },
  { name: "old-bash", status: "todo", finds: oldBash },
  { name: "missing-tool", status: "todo", finds: missingTool },
  { name: "result-compared", status: "pass", finds: resultCompared },
  { name: "hangs", status: "fail", finds: hangs },
  { name: "keeps-running", status: "todo", finds: keepsRunning },
  { name: "refused-flag", status: "fail", finds: refusedFlag },
  { name: "ignored-flag", status: "fail", finds: ignoredFlag },
  { name: "nothing-to-work-on", status: "todo", finds: nothingToWorkOn },
  { name: "passed-before", status: "fail", finds: passedBefore },
  { name: "missing-input", status: "todo", finds: missingInput },
  { name: "refused-word", status: "fail", finds: refusedWord },
  { name: "unsupplied", status: "todo", finds: unsupplied },
  { name: "unwritten-file", status: "fail", finds: unwrittenFile },
  { name: "exit-code-only", status: "pass", finds: exitCodeOnly },
  { name: "terminal", status: "todo", finds: atTerminal },
  { name: "outside-folder", status: "todo", finds: outsideFolder },
  { name: "testers-rules", status: "fail", finds: testersRules },
  { name: "unknown-name", status: "todo", finds: unknownName },
  { name: "crash", status: "fail", finds: crash },
  { name: "rejected-file", status: "fail", finds: rejectedFile },
  { name: "unexplained-exit", status: "todo", finds: unexplainedExit },
  { name: "unsure-output", status: "todo", finds: unsureOutput },
  { name: "annotated-output", status: "todo", finds: annotated },
  { name: "translated", status: "todo", finds: translated },
  { name: "layout", status: "todo", finds: laidOut },
  { name: "machine", status: "todo", finds: ofMachine },
  { name: "stated-condition", status: "todo", finds: statedCondition },
  { name: "authors-data", status: "todo", finds: authorsData },
  {
    name: "output-differs",
    status: "fail",
    finds: () => ({ evidence: "mapmend found no missing input that would explain the difference." }),
  },
];

function mistyped({ command, isMet, callsProgram }: Subject): RuleFinding | undefined {
  const problem = command.problem ?? (callsProgram ? shellFacts(command.command).errors[0] : undefined);
  return problem && !isMet ? { evidence: `The command is mistyped: ${problem}.` } : undefined;
}

/** A tool that the docs name and this machine lacks, or that mapmend replaced by a stub since it must not be run. */
function missingTool({ command, earlier, recording: { stubsCalled, stderr } }: Subject): RuleFinding | undefined {
  const script = [...earlier, command].map((one) => one.command).join("\n");
  const absent = (stderr.match(/(?<=\d: )\S+(?=: (command )?not found$)/gm) ?? []).filter((one) =>
    hasWord(script, one),
  );
  const needs = [
    ...stubsCalled.map((tool) => `a stand-in for ${tool}, which mapmend never starts`),
    ...absent.map((name) => `the command ${name}`),
  ];
  return needs[0]
    ? { needs, evidence: `It starts ${[...stubsCalled, ...absent][0]}, which cannot be run here.` }
    : undefined;
}

function resultCompared({ isMet, hasCrashed, expectation, command }: Subject): RuleFinding | undefined {
  const isConstant = /^(echo|printf) [^$`|;&<*]*$/.test(command.command);
  const isCompared = isMet && !hasCrashed && !isConstant && comparesOutput(expectation);
  return isCompared ? { evidence: "It prints what the docs show." } : undefined;
}

function hangs({ command, recording, expectation: { output }, gaps, isAtTerminal }: Subject): RuleFinding | undefined {
  if (recording.exitCode !== null || isAtTerminal) return undefined;
  const isOwed =
    !!output &&
    !isStartOf(output, recording.stdout) &&
    !resembles(output, printedText(recording)) &&
    !isLongRunning(command.command);
  const isInDoubt = gaps.length > 0 || command.needs !== undefined;
  return command.passedBefore || (isOwed && !isInDoubt)
    ? { evidence: "The command did not end in time, and did not print its result." }
    : undefined;
}

/** Docs can show only the start of an endless stream, and its numbers may be random. */
function isStartOf(shown: string, printed: string): boolean {
  const [start = [], all = []] = [shown, printed].map((text) => comparableLines(text.replace(/-?\d+(\.\d+)?/g, "0")));
  return all.length > start.length && start.every((line, index) => line === all[index]);
}

function keepsRunning({ command, recording, isAtTerminal }: Subject): RuleFinding | undefined {
  const need = isAtTerminal
    ? "someone to answer its questions"
    : `something to stop \`${firstLine(command.command)}\`, which keeps running`;
  return recording.exitCode === null ? { needs: [need], evidence: "It did not end in time." } : undefined;
}

function passedBefore(subject: Subject): RuleFinding | undefined {
  const { command, isMet, hasCrashed } = subject;
  // It may have passed at a terminal, where it has not been run yet.
  const isBroken = command.passedBefore && (!isMet || hasCrashed) && !atTerminal(subject)?.answers;
  return isBroken ? { evidence: "The same block passed in an earlier run." } : undefined;
}

function exitCodeOnly({ isMet, hasCrashed, recording }: Subject): RuleFinding | undefined {
  return isMet && !hasCrashed
    ? { evidence: `It exits with ${recording.exitCode}, and there is no fixed output to compare.` }
    : undefined;
}

function testersRules({ command: { notation } }: Subject): RuleFinding | undefined {
  return (
    notation && { evidence: `The block is written as a ${notation} test, and it would fail under ${notation} too.` }
  );
}

/**
 * Finds a crash, or a silent exit with 126 or more. Those codes are the shell's own, so a program that ends with one
 * and gives no reason has gone wrong.
 */
function crash({ hasCrashed, recording, callsProgram, isMet }: Subject): RuleFinding | undefined {
  if (hasCrashed)
    return { evidence: `It crashes, and missing input does not explain that. ${complaintOf(recording)}`.trim() };
  const isSilent = callsProgram && !isMet && (recording.exitCode ?? 0) >= 126 && !recording.stderr.trim();
  return isSilent ? { evidence: `It exits with ${recording.exitCode}, and gives no reason.` } : undefined;
}

function unexplainedExit({ recording, expectation, callsProgram, command, earlier }: Subject): RuleFinding | undefined {
  if (command.exit !== undefined) return undefined;
  const checksResult = !callsProgram && earlier.some(({ ranProgram }) => ranProgram);
  if (expectation.output !== undefined && (callsProgram || checksResult || command.isImplied || !recording.exitCode))
    return undefined;
  const complaint = complaintOf(recording);
  const fact = `it exits with ${recording.exitCode}${complaint ? ` and says "${complaint}"` : ""}`;
  return {
    needs: [`something that the docs do not give: ${fact}`],
    evidence: "mapmend could not find out why it fails.",
  };
}

function unsureOutput({ expectation }: Subject): RuleFinding | undefined {
  const evidence =
    "The text below the command is nothing like what was printed, and the docs do not say that it is output.";
  return expectation.isUnsure
    ? { needs: ["a hint whether the text below the command is its output"], evidence }
    : undefined;
}
