import { readFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { resolve } from "node:path";
import pLimit from "p-limit";
import { shellFacts } from "../../project/tutorial/shell/shell-facts.ts";
import { unlessUnreadable } from "../../system/errors.ts";
import { groupBy } from "../../system/group-by.ts";
import { isCrash } from "../../system/text/crash.ts";
import { shortHash } from "../../system/text/names.ts";
import { shellQuote } from "../../system/text/quoting.ts";
import { describeUnclean } from "../compare/expectation.ts";
import { printedText } from "../compare/output-match.ts";
import { type ExecuteOptions, type Execution, execute } from "../execute/execute.ts";
import type { Recording } from "../execute/recording.ts";
import type { TestkitSettings } from "../execute/session.ts";
import { MADE_UP } from "../judge/answers.ts";
import { plainResult } from "../runner/plain-result.ts";
import { EDITORS } from "../script/of-blocks.ts";
import type { RunAction, Script } from "../script/script.ts";
import { callsIn } from "../strength/commands.ts";
import { KINDS, type Observed, type Slip, slipsOf } from "./derive.ts";
import { type Fault, faultOf, tracesName } from "./harm.ts";
import { harmSchema, type SlipRequest, type SlipResult, type SlipTest } from "./protocol.ts";

type Execute = (script: Script, options?: ExecuteOptions) => Promise<Execution>;

/** An example that has been run again. `resume` does a script in the state in which its command ran. */
type Example = Observed & {
  index: number;
  before: Script;
  timeout: number;
  resume(script: Script): Promise<Execution>;
};
type Tried = { slip: Slip; example: Example; recording?: Recording; fault?: Fault };

/** So many slips for each example keep the whole within about ten runs of the suite. A small suite gets the least. */
const SLIPS_FOR_EACH = 6;
const FEWEST_SLIPS = 30;
const HELP_TIMEOUT = 10_000;

/** This folder's entry: derives the slips of each example, tries each kind once, and makes one test of each cause. */
export async function trySlips(request: SlipRequest, settings: TestkitSettings): Promise<SlipResult> {
  const { examples, programs, settled, refused } = request;
  const limit = pLimit(availableParallelism());
  const run: Execute = (script, options) => limit(() => execute(script, settings, { isTolerant: true, ...options }));
  const lastOf = async (command: string): Promise<Recording | undefined> =>
    (await run([{ kind: "run", command, timeout: HELP_TIMEOUT }])).performed[0]?.recording;
  const commands = examples.map(({ script }) => (script.at(-1) as RunAction).command);
  const called = Object.keys(programs).filter((name) =>
    commands.some((command) => callsIn(command, { programs, helps: {} }).some((call) => call.name === name)),
  );
  const helps = Object.fromEntries(
    await Promise.all(
      called.map(async (name) => [
        name,
        printedText((await lastOf(`${shellQuote(name)} --help`)) ?? { stdout: "", stderr: "" }),
      ]),
    ),
  );
  const nameOf = (command: string): string => callsIn(command, { programs, helps }).at(-1)?.name ?? "";

  // Of examples that differ only in their values, one is enough. The order is a hash, so that a night can be repeated.
  const shapeOf = (command: string): string =>
    `${nameOf(command)} ${command.replace(/(?<![\w-])[^\s|<>-][^\s|<>]*/g, (word) => (/^\d/.test(word) ? "0" : word.replace(/.*?(\.\w+)?$/, "x$1")))}`;
  const drawn = commands
    .map((command, index) => ({ command, index }))
    .filter(({ command }) => nameOf(command) && !shellFacts(command).background);
  drawn.sort((a, b) => a.command.length - b.command.length || shortHash(a.command).localeCompare(shortHash(b.command)));
  const distinct = groupBy(drawn, ({ command }) => shapeOf(command)).flatMap((alike) => alike.slice(0, 1));
  const observed = await Promise.all(
    distinct.map(({ command, index }) => observe(examples[index]?.script ?? [], index, nameOf(command), run)),
  );
  const derived = observed.flatMap((example) =>
    example ? slipsOf(example, programs).map((slip) => ({ slip, example })) : [],
  );
  const once = groupBy(derived, ({ slip }) => slip.name).flatMap((same) => same.slice(0, 1));
  once.sort((a, b) => KINDS.indexOf(a.slip.kind) - KINDS.indexOf(b.slip.kind));
  const chosen = once.slice(0, Math.max(FEWEST_SLIPS, SLIPS_FOR_EACH * examples.length));

  const sourceLine = (path: string, line: number): string | undefined =>
    unlessUnreadable(() => readFileSync(resolve(settings.root, path), "utf8").split("\n", line).at(-1));
  const attempt = async ({ slip, example }: Tried, patience = 1): Promise<Tried> => {
    const stubs = EDITORS.filter((name) => !(name in programs));
    const action = { ...slip.run, stubs, timeout: patience * example.timeout };
    const { performed } = await example.resume([...slip.prepare, action, ...slip.inputs.map(isWhole)]);
    const recording = performed.find((one) => one.action === action)?.recording;
    const checks = performed.slice(performed.findIndex((one) => one.action === action) + 1);
    const lost = slip.inputs.filter((_, index) => checks[index]?.recording.exitCode === 1);
    return {
      slip,
      example,
      recording,
      fault:
        recording && faultOf(slip, recording, { root: settings.root, help: helps[slip.program], lost, sourceLine }),
    };
  };
  const first = await Promise.all(chosen.map((one) => attempt(one)));
  // A busy machine may be why a command did not end.
  const tried = await Promise.all(first.map((one) => (one.fault?.harm === "hang" ? attempt(one, 2) : one)));

  // A program that answers even an unknown flag with a stack trace has no other way to refuse.
  const tracing = new Set(tried.filter(({ fault }) => fault?.harm === "stack-trace").map(({ slip }) => slip.program));
  for (const program of tracing) {
    const answer = await lastOf(`${shellQuote(program)} --${MADE_UP}`);
    const isHabit =
      answer &&
      isCrash(answer) &&
      /option|flag|argument/i.test(
        printedText(answer)
          .split("\n")
          .filter((line) => line.includes(MADE_UP))
          .join(),
      );
    if (!isHabit && !settled.includes(tracesName(program))) continue;
    for (const { slip, fault } of tried)
      if (fault?.harm === "stack-trace" && slip.program === program) fault.cause = tracesName(program);
  }

  const testOf = async (one: Tried, name: string): Promise<SlipTest> => {
    const script = [...one.example.before, ...scriptOf(one)];
    const test = { name, citations: [examples[one.example.index]?.citation ?? ""], script };
    return { example: one.example.index, test, run: plainResult(test, await run(script, { isTolerant: false })) };
  };
  const causes = groupBy(
    tried.filter(({ fault }) => fault),
    ({ fault }) => fault?.cause,
  );
  const findings = await Promise.all(
    causes.map(async (same) => {
      const [shortest] = same.toSorted(byLength) as [Tried & { fault: Fault }];
      const { harm, cause } = shortest.fault;
      if (settled.includes(cause) || same.some(({ slip }) => settled.includes(slip.name))) return [];
      const made = await testOf(shortest, cause === tracesName(shortest.slip.program) ? cause : shortest.slip.name);
      // It counts only if it shows again, from an empty folder.
      return made.run.status === "fail" && made.run.steps?.some(({ command }) => command === shortest.slip.run.command)
        ? [{ ...made, facts: { harm, cause, others: same.length - 1 } }]
        : [];
    }),
  );

  // The suite is stronger for one refusal of each command that it never sees refuse anything.
  const known = new Set(refused?.map(nameOf));
  const clean = tried.filter(
    ({ slip, recording, fault, example }) =>
      refused &&
      slip.isWrong &&
      !fault &&
      recording &&
      !describeUnclean("refusal", recording) &&
      !known.has(example.name) &&
      !settled.includes(slip.name),
  );
  const refusals = await Promise.all(
    groupBy(clean, ({ example }) => example.name).flatMap((same) =>
      same.slice(0, 1).map((one) => testOf(one, one.slip.name)),
    ),
  );
  const rankOf = ({ facts }: SlipResult["findings"][number]): number => harmSchema.options.indexOf(facts.harm);
  return {
    findings: findings.flat().sort((a, b) => rankOf(a) - rankOf(b) || b.facts.others - a.facts.others),
    refusals: refusals.filter((one) => one.run.status === "pass"),
    tried: tried.length,
    untried: once.length - chosen.length,
  };
}

/** Runs an example once more, to see which of its words are files, and to save the state in which its command runs. */
async function observe(script: Script, index: number, name: string, run: Execute): Promise<Example | undefined> {
  const [before, last] = [script.slice(0, -1), script.at(-1) as RunAction];
  const listing: RunAction = { kind: "run", command: "find . -type f -size +0c | head -n 2000" };
  const { performed } = await run([...before, listing, last, { ...listing }], { saves: new Set([listing]) });
  const [was, own, is] = performed.slice(-3);
  if (own?.action !== last || own.recording.exitCode !== 0 || isCrash(own.recording) || !was || !is) return undefined;
  const [old = [], now = []] = [was, is].map(({ recording }) =>
    recording.stdout
      .split("\n")
      .map((path) => path.slice(2))
      .filter(Boolean),
  );
  // A job in the background cannot be saved.
  const from = before.some((one) => one.kind === "run" && shellFacts(one.command).background)
    ? undefined
    : was.stateBefore;
  return {
    ...{ run: last, name, index, before, stdout: own.recording.stdout, files: old },
    made: now.filter((path) => !old.includes(path)),
    removed: old.filter((path) => !now.includes(path)),
    timeout: Math.round(3000 + 10 * own.recording.durationMs),
    resume: (rest) => (from ? run(rest, { from }) : run([...before, ...rest])),
  };
}

function isWhole(path: string): RunAction {
  return { kind: "run", command: `test -s ${shellQuote(path)}` };
}

/** The slip, with what its test asserts. That never includes the program's words. */
function scriptOf({ slip, fault, example }: Tried): Script {
  const { prepare, run, isWrong, kind, output } = slip;
  const timeout = fault?.harm === "hang" ? Math.ceil(example.timeout / 5000) * 5000 : undefined;
  const [first, ...rest] = [
    ...prepare,
    { ...run, timeout, expect: { ending: isWrong ? ("refusal" as const) : ("clean" as const) } },
  ];
  const script: Script = [{ ...(first as Script[number]), paragraph: `The slip: ${kind}` }, ...rest];
  if (fault?.lost)
    return [...script, { ...isWhole(fault.lost), comment: "The input is still there", expect: { exit: 0 } }];
  if (fault?.harm !== "no-output" || isWrong) return script;
  return [
    ...script,
    {
      kind: "run",
      command: `test $? -ne 0 || test -e ${shellQuote(output ?? "")}`,
      comment: "It failed, or wrote its output",
      expect: { exit: 0 },
    },
  ];
}

/** The shortest way to a cause: the fewest steps, and then the shortest command. */
function byLength(a: Tried, b: Tried): number {
  const stepsOf = ({ slip, example }: Tried): number =>
    slip.prepare.length + example.before.filter(({ kind }) => kind === "run").length;
  return (
    stepsOf(a) - stepsOf(b) ||
    a.slip.run.command.length - b.slip.run.command.length ||
    a.slip.name.localeCompare(b.slip.name)
  );
}
