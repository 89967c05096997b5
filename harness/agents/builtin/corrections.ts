import type { Config } from "../../project/config/schema.ts";
import { programCalled } from "../../project/tutorial/shell/program-calls.ts";
import { type Call, operands, shellFacts } from "../../project/tutorial/shell/shell-facts.ts";
import type { Step } from "../../suite/execute/step.ts";
import { bareName } from "../../suite/judge/answers.ts";
import { hasWord } from "../../suite/judge/evidence.ts";
import type { Runner } from "../../suite/runner/runner.ts";
import { tryGit } from "../../system/git/git.ts";
import { shellQuote } from "../../system/text/quoting.ts";
import { type Respelling, respellings, successorInDiff, successorInHelp, unlistedWords } from "./spellings.ts";

export const HELP_TIMEOUT = 10_000;
const MOST_COMMITS = 20;
const NOT_DOCS = ["md", "mdx", "rst", "adoc", "txt", "mapmend.ts"].map((extension) => `:(top,exclude)*.${extension}`);

/**
 * Corrections to a command that the program refused, best first: by the commit that took the word away, by what the help
 * says of it, and then by the program's suggestion or a like spelling. `words` limits which are corrected.
 */
export async function correctionsTo(
  step: Step,
  config: Config,
  runner: Runner,
  words?: string[],
): Promise<Respelling[]> {
  const found: Respelling[] = [];
  for (const call of shellFacts(step.command).calls) {
    const program = programCalled(call, config.bin)?.program;
    if (program === undefined) continue;
    const [help, output] = [await helpFor(program, call, runner, words), `${step.stdout}\n${step.stderr}`];
    const suspects = words ?? unlistedWords(call, help);
    for (const wrong of words ?? suspects.filter((word) => word.startsWith("-") || hasWord(output, word))) {
      const successors = [...successorInDiff(wrong, await changesTo(wrong), help), ...successorInHelp(wrong, help)];
      found.push(...successors.map((right) => ({ wrong, right })));
    }
    found.push(...respellings(call, output, help, config.bin, suspects));
  }
  return found.filter(({ wrong, right }) => wrong !== right);
}

/** The help of the program, and of each subcommand of the call that it lists. */
async function helpFor(program: string, call: Call, runner: Runner, stale: string[] = []): Promise<string> {
  const pages: string[] = [];
  const path = [program];
  for (const word of [undefined, ...operands(call).map(({ value }) => value)]) {
    if (
      word !== undefined &&
      (stale.includes(word) || !/^[a-z][\w:-]*$/.test(word) || !hasWord(pages.at(-1) ?? "", word))
    )
      break;
    if (word !== undefined) path.push(word);
    const { stdout, stderr } = await runner.command(`${path.map(shellQuote).join(" ")} --help`, HELP_TIMEOUT);
    pages.push(`${stdout}\n${stderr}`);
  }
  return pages.join("\n");
}

/** The diffs of the latest commits that changed a line with this word in the program's source. */
async function changesTo(word: string): Promise<string> {
  const search = ["-i", `-G${bareName(word).replaceAll("-", "[-_]?")}`];
  const args = ["log", `-${MOST_COMMITS}`, ...search, "--patch", "--unified=0", "--format=", "--", ":/", ...NOT_DOCS];
  return (await tryGit({ path: process.cwd() }, args)) ?? "";
}
