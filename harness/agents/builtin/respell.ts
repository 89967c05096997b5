import { readFile, writeFile } from "node:fs/promises";
import type { Config } from "../../project/config/schema.ts";
import { type Block, commandsToRun, locationOf } from "../../project/tutorial/block.ts";
import type { Step } from "../../suite/execute/step.ts";
import { withRunnerInPlace } from "../../suite/in-place.ts";
import { wouldPass } from "../../suite/measurement.ts";
import type { Runner } from "../../suite/runner/runner.ts";
import { commitFiles } from "../../system/git/checkout.ts";
import { decodeText, encodeLike } from "../../system/text/encoding.ts";
import type { Claim, MapperTask } from "../contract.ts";
import { correctionsTo } from "./corrections.ts";
import { respellLine, respellTest, wordPattern } from "./replace-words.ts";
import { rewriteUnsureTests } from "./rewrite-tests.ts";
import type { Respelling } from "./spellings.ts";

const MOST_TRIES = 6;

/** Corrects misspelt flags and commands in a block, and keeps that only if the block then passes as documented. */
export async function respell({ block, test, evidence }: MapperTask, config: Config): Promise<Claim | undefined> {
  if (!block) return undefined;
  const files = [block.doc, test.file];
  const [doc = Buffer.of(), source = Buffer.of()] = await Promise.all(files.map((file) => readFile(file)));
  const apply = async (changes: Respelling[]): Promise<void> => {
    await writeFile(block.doc, encodeLike(doc, respellDoc(decodeText(doc, block.doc), block, changes)));
    const lines = commandsToRun(block).flatMap(({ command }) => command.split("\n"));
    const edits = lines.map((old) => ({ old, fresh: respellLine(old, changes) }));
    await writeFile(test.file, encodeLike(source, respellTest(decodeText(source, test.file), edits)));
  };

  const accepted = await withRunnerInPlace(process.cwd(), config, async (runner) => {
    const queue = (await candidatesFrom(evidence.steps[0] ?? [], block, config, runner)).map((change) => [change]);
    for (let tries = 0; tries < MOST_TRIES; tries++) {
      const changes = queue.shift();
      if (!changes) return undefined;
      await apply(changes);
      const run = (await runner.run([{ file: test.file }])).flat().find(({ name }) => name === test.name);
      if (run && wouldPass(run)) return changes;
      // A second typo shows only once the first is corrected.
      const further = await candidatesFrom(run?.steps ?? [], block, config, runner);
      const isNew = ({ wrong }: Respelling): boolean =>
        !changes.some((made) => [made.wrong, made.right].includes(wrong));
      queue.push(...further.filter(isNew).map((change) => [...changes, change]));
    }
    return undefined;
  });
  if (!accepted) {
    await Promise.all([writeFile(block.doc, doc), writeFile(test.file, source)]);
    return undefined;
  }

  await rewriteUnsureTests(files, config);
  const list = accepted.map(({ wrong, right }) => `${wrong} to ${right}`).join(" and ");
  await commitFiles({ path: process.cwd() }, files, `Correct ${list} in ${block.doc}`);
  const summary =
    `Corrected ${accepted.map(({ wrong, right }) => `\`${wrong}\` to \`${right}\``).join(" and ")} at ${locationOf(block)}, ` +
    "going by the program's own messages or its history. With that the block passes, and its documented output is unchanged.";
  return { outcome: "fixed", summary, importance: 2, escalations: [] };
}

async function candidatesFrom(steps: Step[], block: Block, config: Config, runner: Runner): Promise<Respelling[]> {
  const found: Respelling[] = [];
  for (const step of steps.slice(-commandsToRun(block).length))
    found.push(...(await correctionsTo(step, config, runner)));
  return found.filter(({ wrong }) => commandsToRun(block).some(({ command }) => wordPattern(wrong).test(command)));
}

/** Touches only the lines of commands: never documented output. */
function respellDoc(text: string, block: Block, changes: Respelling[]): string {
  const spans = commandsToRun(block).map(({ line, command }) => [line, line + command.split("\n").length] as const);
  const isCommand = (number: number): boolean => spans.some(([from, to]) => number >= from && number < to);
  return text
    .split("\n")
    .map((line, index) => (isCommand(index + 1) ? respellLine(line, changes) : line))
    .join("\n");
}
