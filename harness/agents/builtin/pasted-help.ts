import type { Config } from "../../project/config/schema.ts";
import { type Block, commandsToRun, locationOf } from "../../project/tutorial/block.ts";
import { comparableLines } from "../../suite/compare/output-match.ts";
import { withRunnerInPlace } from "../../suite/in-place.ts";
import { hasWord } from "../../suite/judge/evidence.ts";
import { asksForHelp } from "../../suite/judge/readings.ts";
import { wouldPass } from "../../suite/measurement.ts";
import type { Runner } from "../../suite/runner/runner.ts";
import { commitFiles } from "../../system/git/checkout.ts";
import { git } from "../../system/git/git.ts";
import type { Claim, MapperTask } from "../contract.ts";
import { correctionsTo, HELP_TIMEOUT } from "./corrections.ts";
import { editFile } from "./edit-file.ts";
import { type LineEdit, respellEverywhere, respellTest } from "./replace-words.ts";
import type { Respelling } from "./spellings.ts";

/**
 * Corrects the help that a block pastes, and returns the edits. A line changes only if the program prints it with the
 * new word, and not with the old one.
 */
export async function respellPastedHelp(block: Block, change: Respelling, runner: Runner): Promise<LineEdit[]> {
  const edits: LineEdit[] = [];
  for (const { command, output = "" } of commandsToRun(block)) {
    if (!asksForHelp(command) || !hasWord(output, change.wrong)) continue;
    const { stdout, stderr } = await runner.command(command, HELP_TIMEOUT);
    const printed = comparableLines(`${stdout}\n${stderr}`);
    const isPrinted = (line: string): boolean => comparableLines(line).every((one) => printed.includes(one));
    const lines = output
      .split("\n")
      .map((line) => ({ old: line.trim(), fresh: respellEverywhere(line.trim(), change) }));
    edits.push(...lines.filter(({ old, fresh }) => !isPrinted(old) && isPrinted(fresh)));
  }
  const edited = (line: string, index: number): string => {
    const edit = index + 1 >= block.line && index < block.endLine && edits.find(({ old }) => old === line.trim());
    return edit ? line.replace(edit.old, () => edit.fresh) : line;
  };
  await editFile(block.doc, (text) => text.split("\n").map(edited).join("\n"));
  return edits;
}

/** Mends a block whose pasted help differs from the program's only in flags that were renamed. */
export async function renameInHelp({ block, test, evidence }: MapperTask, config: Config): Promise<Claim | undefined> {
  const step = evidence.steps[0]?.at(-1);
  const shown = block && commandsToRun(block).find(({ command }) => command === step?.command)?.output;
  if (!block || !step || !shown || step.exitCode !== 0 || !asksForHelp(step.command)) return undefined;
  const gone = [...new Set(shown.match(/--[a-z][\w-]+/g))].filter((flag) => !hasWord(step.stdout + step.stderr, flag));
  if (gone.length === 0) return undefined;

  const [copy, files, made] = [{ path: process.cwd() }, [block.doc, test.file], [] as Respelling[]];
  const passes = await withRunnerInPlace(copy.path, config, async (runner) => {
    for (const change of await correctionsTo(step, config, runner, gone)) {
      const edits = made.some(({ wrong }) => wrong === change.wrong)
        ? []
        : await respellPastedHelp(block, change, runner);
      if (await editFile(test.file, (source) => respellTest(source, edits))) made.push(change);
    }
    const runs = made.length > 0 ? (await runner.run([{ file: test.file }])).flat() : [];
    return runs.some((run) => run.name === test.name && wouldPass(run));
  });
  if (!passes) return void (await git(copy, ["checkout", "HEAD", "--", ...files]));

  const list = (quote: string): string =>
    made.map(({ wrong, right }) => `${quote}${wrong}${quote} to ${quote}${right}${quote}`).join(" and ");
  await commitFiles(copy, files, `Correct ${list("")} in ${block.doc}`);
  const summary = `Corrected ${list("`")} in the help that ${locationOf(block)} shows, going by the program's own help or its history.`;
  return { outcome: "fixed", summary, importance: 2, escalations: [] };
}
