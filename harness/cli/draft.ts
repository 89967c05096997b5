import { draft } from "../commands/write/draft.ts";
import { describeGuess } from "../runs/report/escalations.ts";
import { withoutControls } from "../system/text/controls.ts";
import { indent } from "../system/text/indent.ts";
import { count } from "../system/text/wording.ts";
import { inRepository } from "./context.ts";
import { displayPath, type JsonFlag } from "./output.ts";

export function run(flags: JsonFlag & { agent?: string; missing?: boolean }): Promise<void> {
  return inRepository(flags, async (invocation, output) => {
    const drafts = await draft(invocation, flags);
    output.document(drafts);
    if (drafts.length === 0 && flags.missing) output.info("Every command and flag in the help has an example.");
    else if (drafts.length === 0)
      output.info(
        "No tutorial has an empty heading. Add a heading for each example that you want written, and try again.",
      );
    for (const { doc, refusal, patch, examples, mistakes, stillMissing = [] } of drafts) {
      if (!patch) output.info(`${doc} is unchanged: ${withoutControls(refusal ?? "")}`);
      else
        output.info(
          `${doc} has ${count(examples.length, "new example")}. To discard them: git apply --reverse ${displayPath(patch)}`,
        );
      for (const { line, status, error } of examples.filter((example) => example.status !== "pass")) {
        output.info(`  ${doc}:${line}: ${status}${error ? `\n${indent(withoutControls(error), "      ")}` : ""}`);
      }
      if (patch && stillMissing.length > 0) output.info(`  These still have no example: ${stillMissing.join(", ")}`);
      if (mistakes.length > 0) output.info("  The agent says that it got these wrong at first:");
      for (const { command, expected, actual } of mistakes)
        output.info(withoutControls(`    $ ${command}\n      expected: ${expected}\n      but: ${actual}`));
    }
    const guesses = drafts[0]?.wrongGuesses ?? [];
    if (guesses.length > 0)
      output.info("The program refused these commands, which shows where its interface may confuse users:");
    for (const guess of guesses) output.info(`  ${withoutControls(describeGuess(guess))}`);
    if (drafts.length > 0 && drafts.every(({ patch }) => !patch)) process.exitCode = 1;
  });
}
