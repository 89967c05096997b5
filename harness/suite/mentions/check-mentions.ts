import { availableParallelism } from "node:os";
import pLimit from "p-limit";
import type { Config } from "../../project/config/schema.ts";
import { programNamesOf } from "../../project/mentions/find-mentions.ts";
import { isCall, type Mention } from "../../project/mentions/mention.ts";
import { readCalls } from "../../project/mentions/read-calls.ts";
import { firstOfEach, groupBy } from "../../system/group-by.ts";
import type { Step } from "../execute/step.ts";
import { putToProgram, type Reply, type RunScript, runAsWritten } from "./confirm.ts";
import { type Asked, countsOf, coverageOf, evidenceOf, findingOf, isOpen } from "./findings.ts";
import { isListedAnywhere, withOwners, withoutOthers } from "./owners.ts";
import type { MentionRequest, MentionResult } from "./protocol.ts";
import { type Pages, readPages } from "./read-pages.ts";
import { nameOf } from "./stale-test.ts";
import { standingAlone } from "./standing-alone.ts";
import { matchOf, type Suspect, subjectOf, suspectsIn } from "./suspects.ts";

const MOST_ASKED = 100;
const MOST_TRIED_FOR_ONE = 3;
const MOST_SHOWN = 12;

const NOT_ASKED =
  "mapmend did not try this command, because it cannot be confined and cut off from the network here. Check it yourself.";
const NOT_REFUSED =
  "The program gave no clear error for it, so mapmend cannot tell whether it works. Check it yourself.";

/**
 * This folder's entry: finds the words in mentions that the help lacks, and confirms each by running the program. `run`
 * must remember its answers.
 */
export async function checkMentions(request: MentionRequest, config: Config, run: RunScript): Promise<MentionResult> {
  const { only, forced, shown, tested = [] } = request;
  const { pages, readAll } = await readNeededHelp(request, config, run);
  const mentions = withoutOthers(request.mentions, pages.roots);
  const groups = suspectGroups({ ...request, mentions }, config, pages);
  const asked = await pLimit(availableParallelism()).map(
    groups,
    async (suspects, index): Promise<Asked> => ({
      suspects,
      reply: index < MOST_ASKED ? await askAbout(suspects, run) : { kind: "not-asked" },
    }),
  );

  const result: MentionResult = { stale: [], unconfirmed: [], accepted: [], counts: countsOf(mentions, asked, pages) };
  for (const ofWord of groupBy(asked, ({ suspects: [first] }) => keyOf(first))) {
    const refused = ofWord.filter(({ reply }) => reply.kind === "refused");
    const doubted = ofWord.flatMap((one) => stillDoubted(one, pages, !!shown));
    if (refused[0]) {
      const stale = [...refused.flatMap((one) => one.suspects), ...doubted.filter(({ isUnread }) => !isUnread)];
      const finding = findingOf(
        stale,
        evidenceOf(refused[0].suspects[0]),
        standingAlone(stale, mentions, (await readAll()).roots),
      );
      result.stale.push({ ...finding, steps: await stepsOf(stale, run, refused[0].reply) });
    } else if (doubted.length > 0) {
      const wasAsked = ofWord.some(({ reply }) => reply.kind !== "not-asked");
      result.unconfirmed.push(findingOf(doubted, wasAsked ? NOT_REFUSED : NOT_ASKED));
    } else if (forced) {
      const suspects = ofWord.flatMap((one) => one.suspects);
      result.accepted.push(...(await stepsOf(suspects, run)));
    }
  }
  if (only && result.accepted.length === 0) {
    const { command = `${only.program} --help`, text = "" } = pages.helps[0]?.pages[0] ?? {};
    result.accepted.push({ command, ranProgram: true, exitCode: 0, stdout: text, stderr: "" });
  }
  return {
    ...result,
    coverage: shown && coverageOf(pages, result, { names: programNamesOf(config), shown, passed: tested }),
  };
}

async function readNeededHelp(
  { mentions, only, shown }: MentionRequest,
  config: Config,
  run: RunScript,
): Promise<{ pages: Pages; readAll(): Promise<Pages> }> {
  const names = programNamesOf(config);
  const all = Object.keys(config.bin).filter((program) => !only || only.program === program);
  const named = all.filter((program) => all.length === 1 || mentions.some((one) => one.program === program));
  // A request for coverage needs all of the help, so it is read even where that cannot be done in confinement.
  const forHelp: RunScript = async (script, mayAct) => (await run(script, mayAct)) ?? (shown && run(script, false));
  const readAll = (): Promise<Pages> => readPages(names, all, forHelp);
  if (shown) return { pages: await readAll(), readAll };

  const pages = await readPages(names, named, run, mentions);
  // A flag that is mentioned without a command may belong to any subcommand, so ruling it out takes all of the help.
  const isStranger = ({ form, args: [word] }: Mention): boolean =>
    form === "term" && !!word?.value.startsWith("--") && !isListedAnywhere(word.value, pages.roots);
  const needsAll = mentions.some(isStranger) || withOwners(mentions, pages.roots).some(({ form }) => form !== "tail");
  return { pages: needsAll ? await readAll() : pages, readAll };
}

/** The suspects that are worth asking about, grouped by their word and the command that it follows. */
function suspectGroups(
  { mentions, only, forced, shown, passed = [] }: MentionRequest,
  config: Config,
  { roots, printed }: Pages,
): Asked["suspects"][] {
  const accepted = passed
    .flatMap((command) => readCalls(command, programNamesOf(config)))
    .flatMap((call) => matchOf(call, roots).unknown);
  const isSettled = (suspect: Suspect): boolean =>
    accepted.some(({ word, command }) => word === suspect.word && `${suspect.command} `.startsWith(`${command} `)) ||
    config.dismissed.includes(keyOf(suspect)) ||
    (!!only && nameOf(only) !== keyOf(suspect));
  const suspects = suspectsIn([...mentions, ...printed, ...withOwners(mentions, roots)], roots, forced).filter(
    (suspect) => !isSettled(suspect),
  );
  // Skip a word that appears only in examples that were run, since their tests have already judged it.
  const alone = new Set(mentions.flatMap((one) => (isCall(one) ? [] : (one.args[0]?.value ?? []))));
  const standsElsewhere = ({ mention, word }: Suspect): boolean =>
    !mention.ran || (mention.ran === "fail" && alone.has(word));
  const words = groupBy(suspects, keyOf).filter((group) => shown || group.some(standsElsewhere));
  return groupBy(words.flat(), (one) => `${keyOf(one)} ${one.command}`) as Asked["suspects"][];
}

/** The suspects that the user should hear of, though the program has not refused them. */
function stillDoubted({ suspects, reply }: Asked, { roots }: Pages, isCoverage: boolean): Suspect[] {
  // Coverage lists a word that the help lacks until some run with it has succeeded.
  const hasFailed = isCoverage && reply.kind === "accepted" && !!reply.step?.exitCode;
  // A flag may be on a page of help that was not read. Report it only if the program could not be asked either.
  const isWorthTelling = ({ isUnread, kind, mention }: Suspect): boolean =>
    !isUnread || (kind === "flag" && reply.kind === "not-asked" && !isCoverage && roots.has(mention.program));
  return isOpen(reply) || hasFailed ? suspects.filter((one) => !one.mention.isSkipped && isWorthTelling(one)) : [];
}

function keyOf(suspect: Suspect): string {
  return nameOf({ program: suspect.mention.program, subject: subjectOf(suspect) });
}

/**
 * Asks the program about one word of one command, until a reply is clear. Mentions that are examples are tried first,
 * since they need no confinement.
 */
async function askAbout(suspects: Suspect[], run: RunScript): Promise<Reply> {
  const rankOf = ({ mention }: Suspect): number => (mention.isExample ? 0 : mention.isPartial ? 2 : 1);
  let best: Reply = { kind: "not-asked" };
  for (const suspect of distinct(suspects.toSorted((a, b) => rankOf(a) - rankOf(b))).slice(0, MOST_TRIED_FOR_ONE)) {
    const reply = await putToProgram(suspect, run);
    if (reply.kind === "refused" || reply.kind === "accepted") return reply;
    if (reply.kind === "unclear") best = reply;
  }
  return best;
}

function distinct(suspects: Suspect[]): Suspect[] {
  const allowed = suspects.filter(({ mention }) => !mention.isSkipped);
  return firstOfEach(allowed, ({ mention }) => JSON.stringify(mention.args));
}

/** What the program does with each mention. The run that settled it comes first. */
async function stepsOf(suspects: Suspect[], run: RunScript, reply?: Reply): Promise<Step[]> {
  const others = await Promise.all(
    distinct(suspects)
      .slice(0, MOST_SHOWN)
      .map((one) => runAsWritten(one, run)),
  );
  const steps = [reply?.step, ...others].flatMap((step) => step ?? []);
  return firstOfEach(steps, ({ command }) => command);
}
