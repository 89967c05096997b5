import { availableParallelism } from "node:os";
import pLimit from "p-limit";
import type { Config } from "../../project/config/schema.ts";
import { programNamesOf } from "../../project/mentions/find-mentions.ts";
import { isCall, type Mention } from "../../project/mentions/mention.ts";
import { readCalls } from "../../project/mentions/read-calls.ts";
import { groupBy } from "../../system/group-by.ts";
import { firstLine } from "../../system/text/wording.ts";
import { itemsOf } from "../coverage/compare.ts";
import { mergeAliases } from "../coverage/program-aliases.ts";
import type { ProgramCoverage } from "../coverage/schema.ts";
import type { Step } from "../execute/step.ts";
import { madeUpFor } from "../judge/answers.ts";
import { hasWord } from "../judge/evidence.ts";
import { putToProgram, type Reply, type RunScript, runAsWritten } from "./confirm.ts";
import type { MentionRequest, MentionResult, Place, StaleWord } from "./protocol.ts";
import { type Pages, readPages } from "./read-pages.ts";
import { nameOf } from "./stale-test.ts";
import {
  isListedAnywhere,
  matchOf,
  type Suspect,
  subjectOf,
  suspectsIn,
  withOwners,
  withoutOthers,
} from "./suspects.ts";

/** The suspects that use one word after one command, and what the program said to it. */
type Asked = { suspects: [Suspect, ...Suspect[]]; reply: Reply };

const MOST_ASKED = 100;
const MOST_TRIED_FOR_ONE = 3;
const MOST_SHOWN = 12;

const NOT_ASKED =
  "Such a command is put to the program only confined and with the network off, which is not possible here.";
const NOT_REFUSED = "The program does not refuse it outright.";

/** This folder's entry: suspects by the help, and confirms by the program. `run` must remember its answers. */
export async function checkMentions(request: MentionRequest, config: Config, run: RunScript): Promise<MentionResult> {
  const { mentions: given, only, forced, shown, passed = [] } = request;
  const names = programNamesOf(config);
  const all = Object.keys(config.bin);
  const named = all.filter((program) =>
    only ? only.program === program : given.some((one) => one.program === program || all.length === 1),
  );
  // Whoever asks for coverage asks for all of the help, confined or not.
  const forHelp: RunScript = async (script, mayAct) => (await run(script, mayAct)) ?? (shown && run(script, false));
  const readAll = (): Promise<Pages> => readPages(names, only ? named : all, forHelp);
  let pages = await (shown ? readAll() : readPages(names, named, run, given));
  const mentions = withoutOthers(given, pages.roots);
  // Only the whole help shows that no command has a flag which stands alone.
  const isStranger = ({ form, args: [word] }: Mention): boolean =>
    form === "term" && !!word?.value.startsWith("--") && !isListedAnywhere(word.value, pages.roots);
  if (mentions.some(isStranger) || withOwners(mentions, pages.roots).some(({ form }) => form !== "tail"))
    pages = await readAll();

  const accepted = passed
    .flatMap((command) => readCalls(command, names))
    .flatMap((call) => matchOf(call, pages.roots).unknown);
  const isSettled = (suspect: Suspect): boolean =>
    accepted.some(({ word, command }) => word === suspect.word && `${suspect.command} `.startsWith(`${command} `)) ||
    config.dismissed.includes(nameOf({ program: suspect.mention.program, subject: subjectOf(suspect) })) ||
    (!!only && (only.program !== suspect.mention.program || only.subject !== subjectOf(suspect)));
  const calls = [...mentions, ...pages.printed, ...withOwners(mentions, pages.roots)];
  const suspects = suspectsIn(calls, pages.roots, forced).filter((suspect) => !isSettled(suspect));
  // A word that only examples use has been judged with those examples.
  const words = groupBy(suspects, keyOf).filter((group) => shown || group.some(({ mention }) => !mention.ran));
  const groups = groupBy(words.flat(), (one) => `${keyOf(one)} ${one.command}`) as Asked["suspects"][];
  const asked = await pLimit(availableParallelism()).map(groups, async (group, index): Promise<Asked> => {
    return { suspects: group, reply: index < MOST_ASKED ? await askAbout(group, run) : { kind: "not-asked" } };
  });

  const result: MentionResult = { stale: [], unconfirmed: [], accepted: [], counts: countsOf(mentions, asked, pages) };
  for (const ofWord of groupBy(asked, ({ suspects: [first] }) => keyOf(first))) {
    const refused = ofWord.filter(({ reply }) => reply.kind === "refused");
    // Coverage lists a word that the help lacks until some run with it has succeeded.
    const open = ofWord.filter(
      ({ reply }) => isOpen(reply) || (shown && reply.kind === "accepted" && reply.step?.exitCode),
    );
    // A page of help that was not read may list the word, so that is worth telling only if nothing could be asked.
    const doubted = open.flatMap(({ suspects: some, reply }) =>
      some.filter(
        ({ isUnread, kind, mention }) =>
          !mention.isSkipped &&
          !(isUnread && kind === "command") &&
          (!isUnread || (reply.kind === "not-asked" && !shown && pages.roots.has(mention.program))),
      ),
    );
    if (refused[0]) {
      const stale = [...refused.flatMap((one) => one.suspects), ...doubted.filter(({ isUnread }) => !isUnread)];
      const alone = standingAlone(stale, mentions, await readAll());
      const steps = await stepsOf(stale, refused[0].reply, run);
      result.stale.push({ ...findingOf(stale, evidenceOf(refused[0].suspects[0]), alone), steps });
    } else if (doubted.length > 0)
      result.unconfirmed.push(findingOf(doubted, open[0]?.reply.kind === "not-asked" ? NOT_ASKED : NOT_REFUSED));
    else if (forced)
      result.accepted.push(
        ...(await stepsOf(
          ofWord.flatMap((one) => one.suspects),
          undefined,
          run,
        )),
      );
  }
  if (result.accepted.length === 0 && only) {
    const [page] = pages.helps[0]?.pages ?? [];
    const command = page?.command ?? `${only.program} --help`;
    result.accepted.push({ command, ranProgram: true, exitCode: 0, stdout: page?.text ?? "", stderr: "" });
  }
  return { ...result, coverage: shown && coverageOf(pages, result, { names, shown, passed }) };
}

function isOpen({ kind }: Reply): boolean {
  return kind === "unclear" || kind === "not-asked";
}

function keyOf(suspect: Suspect): string {
  return `${suspect.mention.program} ${subjectOf(suspect)}`;
}

/** One clear reply settles a word for one command. Examples are tried first, since they need no confinement. */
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
  return groupBy(allowed, ({ mention }) => JSON.stringify(mention.args)).flatMap((same) => same.slice(0, 1));
}

/** What the program does with each mention. The run that settled it comes first. */
async function stepsOf(suspects: Suspect[], reply: Reply | undefined, run: RunScript): Promise<Step[]> {
  const others = await Promise.all(
    distinct(suspects)
      .slice(0, MOST_SHOWN)
      .map((one) => runAsWritten(one, run)),
  );
  const steps = [reply?.step, ...others].flatMap((step) => step ?? []);
  return groupBy(steps, ({ command }) => command).flatMap((same) => same.slice(0, 1));
}

function evidenceOf({ kind, word }: Suspect): string {
  if (kind === "lacking") return "It fails, and answers otherwise with the arguments that its help asks for.";
  return `It answers ${word} as it answers the made-up ${madeUpFor(word)}, and otherwise without it.`;
}

/** Where a stale word stands without its command. It is the same word unless some command, or another tool, has it. */
function standingAlone(stale: Suspect[], mentions: Mention[], { roots }: Pages): Place[] {
  const [{ word, kind, command }] = stale as [Suspect];
  if ((kind !== "flag" && kind !== "command") || word.length < 3 || isListedAnywhere(word, roots)) return [];
  // A plain word that heads an entry may be a key of some config, unless its neighbours are subcommands.
  return mentions
    .filter(
      (one) =>
        !isCall(one) && one.form !== "tail" && one.args[0]?.value === word && (kind === "flag" || one.form === "name"),
    )
    .map((one) => placeOf(one, command, word));
}

function findingOf(suspects: Suspect[], evidence: string, alone: Place[] = []): StaleWord {
  const first = suspects[0] as Suspect;
  const places = [...suspects.map(({ mention, command, word }) => placeOf(mention, command, word)), ...alone];
  const unique = groupBy(places, ({ doc, line }) => `${doc}:${line}`).flatMap((same) => same.slice(0, 1));
  const docs = unique.map(({ doc }) => doc).sort((a, b) => Number(/^readme/i.test(b)) - Number(/^readme/i.test(a)));
  unique.sort((a, b) => docs.indexOf(a.doc) - docs.indexOf(b.doc) || a.line - b.line);
  return { program: first.mention.program, kind: first.kind, subject: subjectOf(first), evidence, places: unique };
}

/** In a command of several lines, the place is the line that has the word. */
function placeOf({ args: _, shown: __, group: ___, ...mention }: Mention, command: string, word: string): Place {
  const lines = mention.text.split("\n");
  const at = Math.max(
    0,
    lines.findIndex((line) => hasWord(line, word)),
  );
  return { ...mention, line: mention.line + at, text: firstLine(lines[at] ?? ""), command, word };
}

function countsOf(mentions: Mention[], asked: Asked[], { roots }: Pages): MentionResult["counts"] {
  const open = asked.filter(({ reply }) => isOpen(reply));
  const undecided = new Set(open.flatMap(({ suspects }) => suspects.map(({ mention }) => mention)));
  const counts = { run: 0, checked: 0, neither: 0 };
  for (const mention of mentions.filter(isCall).filter(({ inTest }) => !inTest)) {
    const { used, unknown } = matchOf(mention, roots);
    // A line that starts with a program's name, and has no other word of it, is no command.
    if (
      mention.form === "guess" &&
      used.length === 0 &&
      !asked.some(({ suspects }) => suspects.some((one) => one.mention === mention))
    )
      continue;
    const isChecked = !undecided.has(mention) && (roots.has(mention.program) || unknown.length > 0);
    counts[mention.ran ? "run" : isChecked ? "checked" : "neither"]++;
  }
  return counts;
}

function coverageOf(
  { helps }: Pages,
  { stale, unconfirmed }: MentionResult,
  examples: Parameters<typeof itemsOf>[1],
): ProgramCoverage[] {
  const findings = [...stale, ...unconfirmed].filter(({ kind }) => kind === "flag" || kind === "command");
  return mergeAliases(helps, examples.names.programs).map((help) => ({
    name: help.program,
    items: itemsOf(help, examples),
    unknown: findings
      .filter(({ program }) => [help.program, ...(help.aliases ?? [])].includes(program))
      .flatMap(({ places }) =>
        places.map(({ command, word, doc, line }) => ({ name: `${command} ${word}`, doc, line })),
      ),
    notes: help.notes,
  }));
}
