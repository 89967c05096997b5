import type { Block } from "../../project/tutorial/block.ts";
import { resembles } from "../compare/resemblance.ts";
import type { Measurement } from "../measurement.ts";

/**
 * The judge's evidence, if it found the command itself to be wrong, such as mistyped. The output of such a command is
 * not what its author meant to show.
 */
export function wrongCommandIn({ commands }: Block, { verdict, steps }: Measurement): string | undefined {
  const { command, exitCode, stdout = "", stderr = "" } = steps[0]?.at(-1) ?? {};
  const { output = "" } = commands.find((one) => one.command === command) ?? {};
  // A program that reads its arguments by position seems to refuse any flag, but still prints its real result.
  const printsResult = exitCode === 0 && !stderr.trim() && resembles(output, stdout) && !/(^|\W)--?\p{L}/u.test(stdout);
  const rules = ["mistyped", "ignored-flag", "refused-word", ...(printsResult ? [] : ["refused-flag"])];
  return verdict && rules.includes(verdict.rule) ? verdict.evidence : undefined;
}
