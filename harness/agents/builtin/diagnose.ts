import { commandsToRun, locationOf } from "../../project/tutorial/block.ts";
import { outputDifference } from "../../suite/compare/output-difference.ts";
import { matchesOutput } from "../../suite/compare/output-match.ts";
import { firstLine } from "../../system/text/wording.ts";
import type { Claim, Escalation, MapperTask } from "../contract.ts";

const NO_MODEL = "The builtin agent has no model, so it changed nothing.";

/** Explains why a test does not pass, when the builtin agent cannot fix it. */
export function diagnose({ before, block, evidence, derived }: MapperTask): Claim {
  const locations = block ? [{ path: block.doc, line: block.line }] : [];
  const blocked = (summary: string, escalation?: Omit<Escalation, "locations">): Claim => ({
    outcome: "blocked",
    summary: `${summary}\n\n${NO_MODEL}`,
    escalations: escalation ? [{ ...escalation, locations }] : [],
  });
  if (before === "todo")
    return blocked(`The example cannot be checked, because it needs ${evidence.needs?.join(", ")}.`);
  if (before === "flaky") return blocked("The test passes on some runs and fails on others.");

  const [reason = "The test fails.", ...details] = evidence.error?.trim().split("\n") ?? [];
  const failure = details.length > 0 ? `${reason}\n\n${fenced(details.join("\n"))}` : reason;
  if (derived) return blocked(failure);

  const commands = block ? commandsToRun(block) : [];
  const problem = commands.find((command) => command.problem);
  if (block && problem) return blocked(`${locationOf({ doc: block.doc, line: problem.line })}: ${problem.problem}.`);

  const step = evidence.steps[0]?.at(-1);
  const documented = commands.findLast(({ command }) => command === step?.command)?.output;
  if (!step || (step.exitCode === 0 && (documented === undefined || matchesOutput(documented, step)))) {
    return blocked(failure);
  }

  const command = `\`${firstLine(step.command)}\``;
  const ending = step.exitCode === null ? "never ends" : `exits with ${step.exitCode}`;
  const summary = step.exitCode === 0 ? `${command} does not print what the docs show.` : `${command} ${ending}.`;
  const detail =
    documented === undefined ? fenced(step.stderr || step.stdout) : fenced(outputDifference(documented, step), "diff");
  const advice = "Either the program or the docs are wrong. Rewriting the docs to match the program could hide a bug.";
  return blocked(`${summary}\n\n${detail}\n\n${advice}`, { kind: "ambiguous", summary });
}

function fenced(text: string, language = ""): string {
  return `~~~~${language}\n${text.trim().split("\n").slice(0, 60).join("\n")}\n~~~~`;
}
