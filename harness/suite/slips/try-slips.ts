import { readFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { resolve } from "node:path";
import pLimit from "p-limit";
import { unlessUnreadable } from "../../system/errors.ts";
import { firstOfEach, groupBy } from "../../system/group-by.ts";
import { shellQuote } from "../../system/text/quoting.ts";
import { describeUnclean } from "../compare/expectation.ts";
import { printedText } from "../compare/output-match.ts";
import { execute } from "../execute/execute.ts";
import type { TestkitSettings } from "../execute/session.ts";
import { plainResult } from "../runner/plain-result.ts";
import { EDITORS } from "../script/of-blocks.ts";
import { callsIn } from "../strength/commands.ts";
import type { Execute } from "../trial/trials.ts";
import { KINDS, slipsOf } from "./derive.ts";
import { observeAll } from "./examples.ts";
import { faultOf, tracesName } from "./harm.ts";
import { harmSchema, type SlipRequest, type SlipResult, type SlipTest } from "./protocol.ts";
import { checkIsWhole, scriptOf, shortestOf, type Tried } from "./slip-test.ts";

/** `helps` has what each program that the examples call prints for `--help`. */
type Context = SlipRequest & { root: string; helps: Record<string, string>; run: Execute };

/** This many slips for each example cost about ten runs of the suite at most. A small suite still gets FEWEST_SLIPS. */
const SLIPS_FOR_EACH = 6;
const FEWEST_SLIPS = 30;
const HELP_TIMEOUT = 10_000;

/** This folder's entry: derives the slips of each example, tries each kind once, and makes one test of each cause. */
export async function trySlips(request: SlipRequest, settings: TestkitSettings): Promise<SlipResult> {
  const { examples, programs, settled, refused } = request;
  const limit = pLimit(availableParallelism());
  const run: Execute = (script, options) => limit(() => execute(script, settings, { isTolerant: true, ...options }));
  const context = { ...request, root: settings.root, helps: await helpsOf(request, run), run };
  const nameOf = (command: string): string => callsIn(command, context).at(-1)?.name ?? "";

  const observed = await observeAll(
    examples.map(({ script }) => script),
    nameOf,
    run,
  );
  const derived = observed.flatMap((example) => slipsOf(example, programs).map((slip) => ({ slip, example })));
  const once = firstOfEach(derived, ({ slip }) => slip.name).sort(
    (a, b) => KINDS.indexOf(a.slip.kind) - KINDS.indexOf(b.slip.kind),
  );
  const chosen = once.slice(0, Math.max(FEWEST_SLIPS, SLIPS_FOR_EACH * examples.length));
  const first = await Promise.all(chosen.map((one) => attempt(one, context)));
  // A hang is tried again with twice the time, since a busy machine may have caused it.
  const tried = await Promise.all(first.map((one) => (one.fault?.harm === "hang" ? attempt(one, context, 2) : one)));

  const causes = groupBy(
    tried.filter(({ fault }) => fault),
    ({ fault }) => fault?.cause,
  );
  const findings = (await Promise.all(causes.map((same) => findingOf(same, context)))).flat();
  const rankOf = ({ facts }: SlipResult["findings"][number]): number => harmSchema.options.indexOf(facts.harm);
  findings.sort((a, b) => rankOf(a) - rankOf(b) || b.facts.others - a.facts.others);

  // For each command that no test sees refuse anything, offer one clean refusal as a test, to strengthen the suite.
  const known = new Set(refused?.map(nameOf));
  const isWanted = ({ slip, example }: Tried): boolean =>
    !!refused && !known.has(example.name) && !settled.includes(slip.name);
  const wanted = firstOfEach(tried.filter(isRefusedCleanly).filter(isWanted), ({ example }) => example.name);
  const refusals = await Promise.all(wanted.map((one) => testOf(one, one.slip.name, context)));
  return {
    findings,
    refusals: refusals.filter((one) => one.run.status === "pass"),
    tried: tried.length,
    untried: once.length - chosen.length,
  };
}

async function helpsOf({ examples, programs }: SlipRequest, run: Execute): Promise<Context["helps"]> {
  const commands = examples.flatMap(({ script }) => script.slice(-1).filter((action) => action.kind === "run"));
  const called = new Set(
    commands.flatMap(({ command }) => callsIn(command, { programs, helps: {} })).map(({ name }) => name),
  );
  const entries = [...called].map(async (name) => {
    const { performed } = await run([{ kind: "run", command: `${shellQuote(name)} --help`, timeout: HELP_TIMEOUT }]);
    return [name, performed.map(({ recording }) => printedText(recording)).join()];
  });
  return Object.fromEntries(await Promise.all(entries));
}

async function attempt({ slip, example }: Tried, { programs, root, helps }: Context, patience = 1): Promise<Tried> {
  const action = {
    ...slip.run,
    stubs: EDITORS.filter((name) => !(name in programs)),
    timeout: patience * example.timeout,
  };
  const { performed } = await example.resume([...slip.prepare, action, ...slip.inputs.map(checkIsWhole)]);
  const [own, ...checks] = performed.slice(performed.findIndex((one) => one.action === action));
  if (own?.action !== action) return { slip, example };
  const lost = slip.inputs.filter((_, index) => checks[index]?.recording.exitCode === 1);
  const sourceLine = (path: string, line: number): string | undefined =>
    unlessUnreadable(() => readFileSync(resolve(root, path), "utf8").split("\n", line).at(-1));
  const fault = faultOf(slip, own.recording, { root, help: helps[slip.program] ?? "", lost, sourceLine });
  return { slip, example, recording: own.recording, fault };
}

/** The one finding for the slips of a cause, unless it is dismissed, has a test, or does not show again. */
async function findingOf(same: Tried[], context: Context): Promise<SlipResult["findings"]> {
  const shortest = shortestOf(same);
  if (!shortest?.fault) return [];
  const { slip, fault } = shortest;
  const traces = tracesName(slip.program);
  const names = [...same.map((one) => one.slip.name), ...(fault.harm === "stack-trace" ? [traces] : [])];
  if (names.some((name) => context.settled.includes(name))) return [];
  const made = await testOf(shortest, fault.cause === traces ? traces : slip.name, context);
  const showsAgain = made.run.status === "fail" && made.run.steps?.some(({ command }) => command === slip.run.command);
  return showsAgain ? [{ ...made, facts: { harm: fault.harm, cause: fault.cause, others: same.length - 1 } }] : [];
}

/** Makes a slip's test, and runs it from an empty folder. */
async function testOf(one: Tried, name: string, { examples, run }: Context): Promise<SlipTest> {
  const { index } = one.example;
  const test = { name, citations: [examples[index]?.citation ?? ""], script: scriptOf(one) };
  return { example: index, test, run: plainResult(test, await run(test.script, { isTolerant: false })) };
}

function isRefusedCleanly({ slip, recording, fault }: Tried): boolean {
  return slip.isWrong && !fault && !!recording && !describeUnclean("refusal", recording);
}
