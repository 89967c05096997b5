import { existsSync } from "node:fs";
import { readFile, writeFile } from "node:fs/promises";
import { posix } from "node:path";
import type { CallExpression, Node } from "@babel/types";
import { readTestFile, TEST_SUFFIX } from "../../project/tests/test-file.ts";
import { callsOf, constantText, descendantsOf } from "../../project/tests/test-syntax.ts";
import { shellFacts } from "../../project/tutorial/shell/shell-facts.ts";
import { commandKey } from "../../project/tutorial/shell/shell-syntax.ts";
import { hasNotation } from "../../suite/compare/line-patterns.ts";
import { comparableLines } from "../../suite/compare/output-match.ts";
import type { Step } from "../../suite/execute/step.ts";
import { describesProgram, spelledPath, visibleFiles } from "../../suite/strength/faults.ts";
import { inlineLiteral, literal } from "../../suite/write/literal.ts";
import {
  callOfStep,
  depthAt,
  matchersAfter,
  recordedText,
  resultText,
  type SourceEdit,
  withEdits,
} from "../../suite/write/recorded.ts";
import { withoutHeader } from "../../suite/write/sync.ts";
import { commitFiles } from "../../system/git/checkout.ts";
import { decodeText, encodeLike } from "../../system/text/encoding.ts";
import type { Claim, MapperTask } from "../contract.ts";

/** A test that is being edited. `given` is its source, and `beside` gathers the files that hold long expectations. */
type Draft = { file: string; test: Node; given: string; beside: Map<string, string> };

/** What these tools print is the same on every run in a sandbox, and differs on any other machine. */
const DESCRIBES_MACHINE = /^(ps|top|df|du|free|mount|uname|id|who|env|printenv|lsof|netstat|ss|ip|ifconfig)$/;
const MOST_LINES_IN_TEST = 12;
const MOST_FILES = 5;

/** Asserts all that a block's commands print and write, as far as it is the same on every run, day and machine. */
export async function strengthen({ test: { file, name }, block, evidence }: MapperTask): Promise<Claim> {
  const unchanged = (why: string): Claim => ({ outcome: "unchanged", summary: `Left alone: ${why}.`, escalations: [] });
  const [steps = [], second] = evidence.steps;
  if (!second) return unchanged("the test was run only once, which cannot show what is the same on every run");
  const bytes = await readFile(file);
  const source = decodeText(bytes, file);
  const test = readTestFile(file, source).tests.find((one) => one.name === name)?.node;
  if (!test) return unchanged("the source of the test was not found in its file");

  const draft = { file, test, given: source, beside: new Map<string, string>() };
  const isOwn = ({ command, ranProgram }: Step): boolean =>
    !!ranProgram &&
    !shellFacts(command).calls.some(({ name }) => DESCRIBES_MACHINE.test(name)) &&
    (block?.commands.some((one) => commandKey(one.command) === commandKey(command)) ?? true);
  const edits = steps.flatMap((step, index) => {
    const call = isOwn(step) && callOfStep(test, steps, index);
    const runs = evidence.steps.flatMap((run) => run[index] ?? []);
    return call ? editsFor(call, runs, steps.slice(index + 1), draft) : [];
  });
  if (edits.length === 0)
    return unchanged(
      "the test already asserts all that is the same on every run. Only an agent with a model could add more",
    );

  await writeFile(file, encodeLike(bytes, withoutHeader(withEdits(source, edits))));
  for (const [path, text] of draft.beside) await writeFile(path, `${text}\n`);
  await commitFiles({ path: process.cwd() }, [file, ...draft.beside.keys()], `Assert more of the result of "${name}"`);
  const summary =
    "The test now asserts all that its commands print and write, except what differs between runs or machines. " +
    "That is what the program does today: no model judged whether it is right.";
  return { outcome: "improved", summary, importance: 1, escalations: [] };
}

/** Adds assertions below the statement of one `e2e.run`, and below those that it has already. */
function editsFor(call: CallExpression, runs: Step[], later: Step[], draft: Draft): SourceEdit[] {
  const { test, given: source } = draft;
  const holds = (node: Node): boolean => (node.start ?? 0) <= (call.start ?? 0) && (call.end ?? 0) <= (node.end ?? 0);
  const { body = [] } =
    descendantsOf(test)
      .filter((node) => node.type === "BlockStatement")
      .findLast(holds) ?? {};
  const statement = body.find(holds);
  if (!statement) return [];
  const [start, depth] = [statement.start ?? 0, depthAt(source, statement.start ?? 0)];
  const variable = /^const (\w+) = await $/.exec(source.slice(start, call.start ?? 0))?.[1];
  const name = variable ?? `printed${callsOf("run", test).indexOf(call) + 1}`;
  const ofOutput = outputAssertions(name, call, runs, draft, depth);
  const lines = [...ofOutput, ...fileAssertions(runs, later, draft, depth)];
  const below = body.slice(body.indexOf(statement) + 1);
  const other = below.findIndex((node) => !source.startsWith("expect(", node.start ?? 0) || callsOf("run", node)[0]);
  const end = (below.slice(0, other < 0 ? undefined : other).at(-1) ?? statement).end ?? 0;
  const added = lines.length > 0 ? [{ start: end, end, text: lines.map((line) => `\n${depth}${line}`).join("") }] : [];
  if (variable || ofOutput.length === 0) return added;

  // In `expect(await e2e.run(...))` the result has no variable, and a second assertion needs one.
  const [opening, run] = [source.slice(start, call.start ?? 0), source.slice(call.start ?? 0, call.end ?? 0)];
  if (!opening.endsWith("await ")) return [];
  const use = opening === "await " ? "" : `;\n${depth}${opening.slice(0, -"await ".length)}${name}`;
  return [{ start, end: call.end ?? 0, text: `const ${name} = await ${run}${use}` }, ...added];
}

function outputAssertions(name: string, call: CallExpression, runs: Step[], draft: Draft, depth: string): string[] {
  const texts = runs.map(resultText);
  const isWhole = ({ arguments: [expected, options] }: CallExpression): boolean =>
    draft.given.slice(options?.start ?? 0, options?.end ?? 0).includes("recorded") ||
    !/\.\.\.|…/.test(constantText(expected, draft.test) ?? "");
  const isOfFile = ({ callee }: CallExpression): boolean => callsOf("read", callee).length > 0;
  const existing = matchersAfter(call, draft.test).filter((one) => !isOfFile(one));
  if (existing.some(isWhole) || texts.some((text) => !text.trim())) return [];
  if (!describesProgram(runs[0]?.command ?? ""))
    return [matching(name, texts, draft, depth) ?? `expect(${name}.stdout + ${name}.stderr).not.toBe("");`];
  // Help is reworded all the time, so only the start of its usage line is asserted.
  const usage = /^usage:? [\w-]+(?= |$)/im.exec(comparableLines(texts[0] ?? "").join("\n"))?.[0];
  const assertion = usage
    ? `expect(${name}).toMatchOutput(${literal(`...\n${usage} ...\n...`, depth)});`
    : `expect(${name}.stdout + ${name}.stderr).not.toBe("");`;
  return existing.length > 0 ? [] : [assertion];
}

function fileAssertions(runs: Step[], later: Step[], draft: Draft, depth: string): string[] {
  const [step] = runs as [Step];
  return visibleFiles(step)
    .slice(0, MOST_FILES)
    .flatMap((file) => {
      const path = spelledPath(file, step);
      const versions = runs.map(({ written }) => written?.find((one) => one.path === file.path));
      const read = `await e2e.read(${inlineLiteral(path)})`;
      const isChecked =
        draft.given.includes(read) || later.some(({ command }) => commandKey(command) === `cat ${path}`);
      if (isChecked || !versions.every(Boolean) || path.startsWith("..")) return [];
      if (!file.size) return `expect(e2e.exists(${inlineLiteral(path)})).toBe(true);`;
      const texts = versions.map((one) => one?.text ?? "");
      return matching(read, texts, draft, depth) ?? `expect(${read}).not.toBe("");`;
    });
}

function matching(subject: string, texts: string[], draft: Draft, depth: string): string | undefined {
  const sorted = texts.map((text) => comparableLines(text).sort().join("\n"));
  const anyOrder = new Set(texts).size > 1 && new Set(sorted).size === 1;
  const text = recordedText(anyOrder ? sorted : texts, draft.given);
  if (text === undefined || (anyOrder && text.includes("..."))) return undefined;
  const options = [
    "recorded: true",
    ...(anyOrder ? ["anyOrder: true"] : []),
    ...(text.split("\n").some(hasNotation) ? ['notation: "plain"'] : []),
  ];
  const expected = text.split("\n").length > MOST_LINES_IN_TEST ? keptBeside(text, draft) : literal(text, depth);
  return `expect(${subject}).toMatchOutput(${expected}, { ${options.join(", ")} });`;
}

function keptBeside(text: string, { file, beside }: Draft): string {
  for (let number = 1; ; number++) {
    const path = `${file.slice(0, -TEST_SUFFIX.length)}.${number}.txt`;
    if (!beside.has(path) && !existsSync(path) && beside.set(path, text))
      return `e2e.expected(${inlineLiteral(posix.basename(path))})`;
  }
}
