import { availableParallelism } from "node:os";
import pLimit from "p-limit";
import type { Block } from "../../project/tutorial/block.ts";
import { shellQuote } from "../../system/text/quoting.ts";
import { execute } from "../execute/execute.ts";
import type { Recording } from "../execute/recording.ts";
import type { TestkitSettings } from "../execute/session.ts";
import { asksForHelp } from "../judge/readings.ts";
import { samplesIn } from "../script/stand-ins.ts";
import { concludeTrial, statusOf } from "./conclude.ts";
import { diagnosisKeys, firstResultOf, isWorthKeeping, renewed } from "./diagnosis.ts";
import { type JudgedTrial, type JudgingContext, judgeTrial } from "./judge-trial.ts";
import type { TrialRequest, TriedBlock } from "./protocol.ts";
import { DocTrials, type Execute, isAlike, isMet, scoreOf, type Trial } from "./trials.ts";

const HELP_TIMEOUT = 10_000;
/** Narrowing down what a block depends on costs one run for each set of earlier blocks. */
const MOST_NARROWING_RUNS = 14;

/**
 * This folder's entry: runs each requested block, has it judged, and returns the test that it makes with its result.
 */
export function tryBlocks(
  request: TrialRequest,
  settings: TestkitSettings,
  onTried: () => void,
): Promise<TriedBlock[]> {
  const { blocks, positions, programs, keep, diagnoses } = request;
  const limit = pLimit(availableParallelism());
  const run: Execute = (script, options) => limit(() => execute(script, settings, options));
  const helps = new Map<string, Promise<Recording>>();
  const help: JudgingContext["help"] = (program) => {
    const asked =
      helps.get(program) ??
      run([{ kind: "run", command: `${shellQuote(program)} --help`, timeout: HELP_TIMEOUT }]).then(
        ({ performed }) => performed[0]?.recording as Recording,
      );
    helps.set(program, asked);
    return asked;
  };
  let listing: Promise<string[]> | undefined;
  const samples = (): Promise<string[]> => (listing ??= samplesIn(settings.root, settings.fixture));
  const wanted = positions.flatMap((position) => blocks[position] ?? []);
  const ofDoc = (all: Block[], doc: string): Block[] => all.filter((block) => block.doc === doc);
  const docs = new Map(
    [...new Set(wanted.map(({ doc }) => doc))].map((doc) => [
      doc,
      {
        trials: new DocTrials(ofDoc(blocks, doc), ofDoc(wanted, doc), programs, run),
        keyOf: diagnosisKeys(ofDoc(blocks, doc)),
      },
    ]),
  );
  return Promise.all(
    wanted.map(async (block) => {
      const { trials, keyOf } = docs.get(block.doc) as { trials: DocTrials; keyOf(block: Block): string };
      const first = { ...firstResultOf(block, (await trials.firstRun(block)).performed.values()), key: keyOf(block) };
      const known = renewed(diagnoses?.[first.key], first);
      if (known) {
        onTried();
        return known;
      }

      const judged = await judgeBlock(block, trials, {
        programs,
        blocks: ofDoc(blocks, block.doc),
        help,
        samples,
        keep,
      });
      const isWorthShortening = request.shorten && statusOf(judged) === "pass" && isMet(judged.trial);
      const tried = concludeTrial(
        judged,
        isWorthShortening ? await fewestArranged(judged.trial, trials) : judged.trial.arranged,
        request,
      );
      onTried();
      const isKept = diagnoses && isWorthKeeping(judged, tried, await trials.alone(block));
      return { ...tried, recorded: keep ? judged.recorded : undefined, diagnosis: isKept ? first : undefined };
    }),
  );
}

/**
 * Judges a block by itself if that works. Otherwise it is also tried after the earlier blocks, and judged where it does
 * best. Only running can tell, since programs keep state that the docs' text does not show.
 */
async function judgeBlock(block: Block, trials: DocTrials, context: JudgingContext): Promise<JudgedTrial> {
  const alone = await trials.alone(block);
  const hangs = [...alone.performed.values()].some(({ recording }) => recording.exitCode === null);
  const isSettled = isMet(alone) || hangs || block.commands.every(({ command }) => asksForHelp(command));
  const byItself = isSettled ? await judgeTrial(alone, context) : undefined;
  if (byItself && (statusOf(byItself) !== "todo" || hangs)) return byItself;

  const inOrder = await trials.inOrder(block);
  if (!inOrder) return byItself ?? judgeTrial(alone, context);
  // Files left by earlier examples count as this block's input only if they change its result.
  if (byItself && isAlike(alone, inOrder)) return byItself;
  if (isMet(inOrder)) return judgeTrial(inOrder, context);
  if (byItself) return byItself;
  // An unrelated example further up may have left something in the way, so try after only the nearest block.
  const nearest =
    inOrder.arranged.length > 1 && !block.needs ? await trials.after(block, inOrder.arranged.slice(-1)) : undefined;
  if (nearest && isMet(nearest)) return judgeTrial(nearest, context);
  // A fix can be proved only in the state that a reader would be in, so that is chosen unless it is worse.
  const showsOutput = block.commands.some(({ output }) => output !== undefined);
  const gain = scoreOf(inOrder) - scoreOf(alone);
  return judgeTrial(
    gain > 0 || (gain === 0 && !block.needs && (showsOutput || !isAlike(alone, inOrder))) ? inOrder : alone,
    context,
  );
}

/**
 * Finds the fewest earlier blocks after which this one does the same. It first tries keeping only the nearest, and then
 * drops ever smaller groups of them.
 */
async function fewestArranged(trial: Trial, trials: DocTrials): Promise<Block[]> {
  let kept = trial.arranged;
  let runsLeft = kept.some(({ line }) => !trial.block.after?.includes(line)) ? MOST_NARROWING_RUNS : 0;
  const tryOnly = async (some: Block[]): Promise<void> => {
    if (some.length === 0 || some.length >= kept.length || runsLeft-- <= 0) return;
    const other = await trials.after(trial.block, some);
    if (isAlike(other, trial)) kept = other.arranged;
  };
  for (const size of [1, 3]) await tryOnly(kept.slice(-size));
  for (let size = kept.length > 6 ? Math.ceil(kept.length / 2) : 1; size >= 1; size = Math.floor(size / 2))
    for (let end = kept.length; end > 0; end -= size)
      await tryOnly(kept.toSpliced(Math.max(0, end - size), Math.min(size, end)));
  return kept;
}
