import { programNamesOf } from "../../project/mentions/find-mentions.ts";
import type { Mention } from "../../project/mentions/mention.ts";
import { suggestedBy } from "../../project/mentions/printed.ts";
import type { Project } from "../../project/project.ts";
import { commandsToRun } from "../../project/tutorial/block.ts";
import { shellFacts } from "../../project/tutorial/shell/shell-facts.ts";
import type { Measure } from "../../proof/measure.ts";
import { kindOfPath } from "../../proof/path-kinds.ts";
import { commandsShown } from "../../suite/coverage/compare.ts";
import { NoMatchError } from "../../suite/filter.ts";
import { hasWord } from "../../suite/judge/evidence.ts";
import { asksForHelp } from "../../suite/judge/readings.ts";
import type { MentionResult, Place } from "../../suite/mentions/protocol.ts";
import { measurementOf } from "../../suite/mentions/stale-test.ts";
import { linesHolding } from "../../system/git/tree.ts";
import { firstOfEach } from "../../system/group-by.ts";
import { inPhase } from "../../system/logger.ts";
import { firstLine, shorten } from "../../system/text/wording.ts";
import type { Run } from "../store/schema.ts";
import { isOfExample, type MeasuredTest, taskId } from "../store/tasks.ts";
import type { Job } from "./invocation.ts";
import { cannotBuild, requireRunnableBlock } from "./measure-suite.ts";

/** `found` are the project's mentions. With `isCoverage`, all of the help is read and compared with the blocks. */
export type MentionOptions = {
  project: Project;
  commit: string;
  found: Mention[];
  filter?: string;
  isCoverage?: boolean;
};

/** The tests, with one more for each stale word, and what the run stores about mentions. */
export type CheckedTests = Pick<Run, "mentions" | "coverage"> & { tests: MeasuredTest[] };

type TestedCommand = { command: string; exitCode?: number | null };

/** A filter that names the test of a stale word: by its file, its name or its id. */
const NAMES_WORD = /^(stale[- ])?mentions\b/i;

/** Checks the mentions that `tests` have not run. */
export async function withMentions(
  tests: MeasuredTest[],
  { project, commit, found, filter, isCoverage }: MentionOptions,
  job: Job,
  measure: Measure,
): Promise<CheckedTests> {
  const { config, blocks } = project;
  const testOf = testFinder(tests);
  const inDocs = chosenBy(filter, found).map((mention) => ({ ...mention, ran: ranOf(mention, testOf(mention)) }));
  const isIdle = filter === undefined ? config.mentions === false : inDocs.every(({ ran }) => ran);
  if ((isIdle && !isCoverage) || Object.keys(config.bin).length === 0) return { tests };

  const suggested = tests
    .filter(({ measurement }) => isOfExample(measurement))
    .flatMap(({ measurement: { file, steps } }) => suggestedBy(file, steps[0] ?? [], programNamesOf(config)));
  const tested = testedCommands(tests, project);
  const mentions = {
    mentions: [...inDocs, ...suggested],
    passed: tested.filter(isSuccess).map(({ command }) => command),
    shown: isCoverage ? commandsShown(blocks) : undefined,
    tested: isCoverage ? tested.map(({ command }) => command) : undefined,
  };
  const { mentions: result, unbuildable } = await inPhase(
    job.logger,
    isCoverage ? "Reading the help" : "Checking mentions",
    () => measure({ commit, files: [], runs: 1, mentions }),
  );
  if (unbuildable) throw cannotBuild(unbuildable);
  if (!result) return { tests };
  // With no test and nothing checked, a run that found nothing would say nothing.
  if (!isCoverage && result.counts.checked + result.stale.length + result.unconfirmed.length === 0)
    requireRunnableBlock(project);

  const inSource = (place: Place): Promise<Place> => placeInSource(place, tests, commit, job);
  const located = async <T extends { places: Place[] }>(word: T): Promise<T> => {
    const places = await Promise.all(word.places.map(inSource));
    return {
      ...word,
      places: firstOfEach(places, ({ doc, line }) => `${doc}:${line}`),
    };
  };
  const stale = (await Promise.all(result.stale.map(located)))
    .filter(({ places }) => places.some(({ ran }) => !ran))
    .map(testOfWord)
    .filter(
      ({ id, measurement }) =>
        !NAMES_WORD.test(filter ?? "") ||
        [id, measurement.file, measurement.name].some((text) => text.includes(filter ?? "")),
    );
  const sharedWord = (test: MeasuredTest): string | undefined =>
    stale.find(
      ({ mentions: word }) =>
        word && (word.places.some((place) => testOf(place) === test) || pastesHelpWith(word.subject, test)),
    )?.id;
  return {
    tests: [
      ...stale,
      ...tests.map((test) =>
        test.measurement.status === "fail" ? { ...test, sharesWordWith: sharedWord(test) } : test,
      ),
    ],
    mentions: { ...result.counts, unconfirmed: await Promise.all(result.unconfirmed.map(located)) },
    coverage: result.coverage,
  };
}

/** A handler for a filter that picks no test. That is no mistake if it picks mentions. */
export function unlessOfMentions(filter: string | undefined, found: Mention[]): (error: unknown) => MeasuredTest[] {
  return (error) => {
    if (error instanceof NoMatchError && chosenBy(filter, found).length > 0) return [];
    throw error;
  };
}

function chosenBy(filter: string | undefined, mentions: Mention[]): Mention[] {
  if (filter === undefined || NAMES_WORD.test(filter)) return mentions;
  const [, doc = "", line] = /^(?:\.\/)?(.*?)(?::(\d+))?$/.exec(filter.toLowerCase()) ?? [];
  const isAt = (one: Mention): boolean =>
    Number(line) >= one.line && Number(line) < one.line + one.text.split("\n").length;
  return mentions.filter((one) =>
    line ? one.doc.toLowerCase().endsWith(doc) && isAt(one) : one.doc.toLowerCase().includes(doc),
  );
}

function testFinder(tests: MeasuredTest[]): (mention: Pick<Mention, "doc" | "blockLine">) => MeasuredTest | undefined {
  const byPlace = new Map(
    tests
      .filter(({ measurement }) => isOfExample(measurement))
      .flatMap((test) =>
        [test.block ?? [], test.otherBlocks ?? []].flat().map(({ doc, line }) => [`${doc}:${line}`, test]),
      ),
  );
  return ({ doc, blockLine }) => byPlace.get(`${doc}:${blockLine}`);
}

/** A test that fails stops at its first failure, so the commands below that were not run. */
function ranOf({ isExample, text }: Mention, test: MeasuredTest | undefined): Mention["ran"] {
  if (!isExample || !test) return undefined;
  const { status, leftOut = [], steps, verdict, knownFailure } = test.measurement;
  if (leftOut.some(({ command }) => command === text) || hidesFailure(text)) return undefined;
  if (status === "todo")
    return verdict?.standIn?.ran && verdict.evidence.includes(shorten(firstLine(text), 60)) ? "stand-in" : undefined;
  const isReached = steps.flat().some(({ command }) => command === text);
  return status === "pass" ? "pass" : isReached || knownFailure !== undefined ? "fail" : undefined;
}

/** The commands that passing tests ran. Another runner does not record them, so there the cited block stands in. */
function testedCommands(tests: MeasuredTest[], { config }: Project): TestedCommand[] {
  return tests
    .filter(({ measurement }) => measurement.status === "pass" && isOfExample(measurement))
    .flatMap(({ measurement, block }): TestedCommand[] =>
      config.tests.runner !== "vitest" && block
        ? commandsToRun(block)
        : measurement.steps.flat().filter(({ ranProgram }) => ranProgram),
    );
}

/** Only a success shows that the program accepts a word. A passing test may also run a command that fails. */
function isSuccess({ command, exitCode = 0 }: TestedCommand): boolean {
  return exitCode === 0 && !hidesFailure(command);
}

/** A test passes even if the program refuses such a command, as in `notes serve &` or `notes sync || true`. */
function hidesFailure(command: string): boolean {
  const { background, testsStatus } = shellFacts(command);
  return !!background || testsStatus;
}

/** What a program printed is mended in its source. If that cannot be found, the place is the help or the example. */
async function placeInSource(
  place: Place,
  tests: MeasuredTest[],
  commit: string,
  { scratch, config }: Job,
): Promise<Place> {
  if (!place.inHelp && !place.inTest) return place;
  const kindOf = kindOfPath(config);
  // The source may put the program's name in from a variable.
  for (const text of [place.text, place.text.replace(/^\S+/, "")]) {
    const hit = (await linesHolding(scratch, commit, text)).find(({ path }) => kindOf(path) === "implementation");
    if (hit) return { ...place, doc: hit.path, line: hit.line };
  }
  const { block } = tests.find(({ measurement }) => measurement.file === place.inTest) ?? {};
  return block ? { ...place, doc: block.doc, line: block.line } : place;
}

function pastesHelpWith(word: string, { block }: MeasuredTest): boolean {
  return !!block?.commands.some(({ command, output = "" }) => hasWord(output, word) && asksForHelp(command));
}

function testOfWord({ steps, ...word }: MentionResult["stale"][number]): MeasuredTest {
  const inTest = word.places.find((place) => place.inTest)?.inTest;
  const measurement = { ...measurementOf({ ...word, inTest }, steps, word), status: "fail" as const };
  const { doc, line, text } = (word.places.find(({ ran }) => !ran) ?? word.places[0]) as Place;
  return {
    id: taskId(measurement),
    block: { doc, line, endLine: line, text, commands: [] },
    mentions: word,
    measurement,
  };
}
