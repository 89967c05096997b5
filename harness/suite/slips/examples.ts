import { shellFacts } from "../../project/tutorial/shell/shell-facts.ts";
import { firstOfEach } from "../../system/group-by.ts";
import { isCrash } from "../../system/text/crash.ts";
import type { Execution } from "../execute/execute.ts";
import type { RunAction, Script } from "../script/script.ts";
import type { Execute } from "../trial/trials.ts";
import type { Observed } from "./derive.ts";

/**
 * An example that has been run again. `index` is its position in the request, and `before` is all that leads up to its
 * command. `resume` runs a script from the state in which that command ran.
 */
export type Example = Observed & {
  index: number;
  before: Script;
  timeout: number;
  resume(script: Script): Promise<Execution>;
};

const LIST_FILES = "find . -type f -size +0c | head -n 2000";

/** Runs one example of each shape, shortest first. `nameOf` gives the program and subcommand that a command calls. */
export async function observeAll(
  scripts: Script[],
  nameOf: (command: string) => string,
  run: Execute,
): Promise<Example[]> {
  const all = scripts
    .map((script, index) => ({ script, index, command: (script.at(-1) as RunAction).command }))
    .filter(({ command }) => nameOf(command) && !shellFacts(command).background)
    // Ties are broken by the text, so that a finding gets the same name whatever the order of the tests.
    .sort((a, b) => a.command.length - b.command.length || a.command.localeCompare(b.command, "en"));
  const distinct = firstOfEach(all, ({ command }) => `${nameOf(command)} ${shapeOf(command)}`);
  const observed = await Promise.all(
    distinct.map(({ script, index, command }) => observe(script, index, nameOf(command), run)),
  );
  return observed.filter((example) => example !== undefined);
}

/** A command with only the kind of each value, so that examples which would give the same slips look alike. */
function shapeOf(command: string): string {
  return command.replace(/(?<![\w-])[^\s|<>-][^\s|<>]*/g, (word) =>
    /^\d/.test(word) ? "0" : `x${/\.\w+$/.exec(word) ?? ""}`,
  );
}

/** Sees which of an example's words are files, and saves the state in which its command runs. */
async function observe(script: Script, index: number, name: string, run: Execute): Promise<Example | undefined> {
  const [before, last] = [script.slice(0, -1), script.at(-1) as RunAction];
  const listing: RunAction = { kind: "run", command: LIST_FILES };
  const { performed } = await run([...before, listing, last, { ...listing }], { saves: new Set([listing]) });
  const [was, own, is] = performed.slice(-3);
  if (own?.action !== last || own.recording.exitCode !== 0 || isCrash(own.recording) || !was || !is) return undefined;
  const [old = [], now = []] = [was, is].map(
    ({ recording }): string[] => recording.stdout.match(/(?<=^\.\/).+/gm) ?? [],
  );
  // A saved state cannot hold a background job, so an example with one is run again from the start.
  const hasJob = before.some((one) => one.kind === "run" && shellFacts(one.command).background);
  const from = hasJob ? undefined : was.stateBefore;
  return {
    ...{ run: last, name, index, before, stdout: own.recording.stdout, files: old },
    made: now.filter((path) => !old.includes(path)),
    removed: old.filter((path) => !now.includes(path)),
    timeout: Math.round(3000 + 10 * own.recording.durationMs),
    resume: (rest) => (from ? run(rest, { from }) : run([...before, ...rest])),
  };
}
