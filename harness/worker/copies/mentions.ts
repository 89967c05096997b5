import * as z from "zod";
import { findMentions, programNamesOf } from "../../project/mentions/find-mentions.ts";
import { suggestedBy } from "../../project/mentions/printed.ts";
import { readCommitContents } from "../../proof/commit-contents.ts";
import { stepSchema } from "../../suite/execute/step.ts";
import type { Measurement } from "../../suite/measurement.ts";
import { checkMentions } from "../../suite/mentions/check-mentions.ts";
import type { MentionRequest, MentionResult } from "../../suite/mentions/protocol.ts";
import { rememberingRun } from "../../suite/mentions/run-script.ts";
import { measurementOf, type WordId } from "../../suite/mentions/stale-test.ts";
import type { Runner } from "../../suite/runner/runner.ts";
import { commitTree } from "../../system/git/tree.ts";
import { readKept, writeKept } from "../../system/process/cache-folder.ts";
import type { SandboxContext } from "../builds/sandbox-context.ts";
import { type BuiltCommit, programKey } from "./program-key.ts";

/** A copy that is at the commit in question, and its runner. */
type Place = { sandbox: SandboxContext; runner: Runner };

const keptSchema = z.object({ program: z.string(), answers: z.record(z.string(), stepSchema) });

/** Checks mentions. While nothing is stale and only docs change, the program's answers are taken from the cache. */
export async function checkIn(
  { sandbox, runner }: Place,
  built: BuiltCommit,
  request: MentionRequest,
  signal: AbortSignal,
): Promise<MentionResult> {
  const { cache, machine, config, mask, env } = sandbox;
  const check = (answers: z.infer<typeof keptSchema>["answers"]): Promise<MentionResult> =>
    checkMentions(request, config, rememberingRun(runner, answers, signal));
  // An answer may depend on a secret without showing it.
  const hasSecret = Object.values(env).some((value) => mask(value) !== value);
  if (!cache || hasSecret || request.forced || request.shown) return check({});

  const [key, program] = [`answers-${machine}`, await programKey(sandbox, built, request.mentions)];
  const kept = keptSchema.safeParse(await readKept(cache, key)).data;
  let answers = kept?.program === program ? kept.answers : {};
  const known = Object.keys(answers).length;
  let result = await check(answers);
  // A program may print a doc as its help, so a failure never rests on what was kept.
  if (result.stale.length > 0 && known > 0) {
    answers = {};
    result = await check(answers);
  }
  const json = JSON.stringify({ program, answers });
  if (Object.keys(answers).length !== known && mask(json) === json) await writeKept(cache, key, json);
  return result;
}

/** Measures the test of each word: whether the docs at `commit` still use it where the program refuses it. */
export async function measureWords(
  { sandbox: { mirror, config }, runner }: Place,
  commit: string,
  words: WordId[],
  signal: AbortSignal,
): Promise<Measurement[]> {
  const [{ blocks }, tree] = await Promise.all([
    readCommitContents(mirror, commit, config),
    commitTree(mirror, commit),
  ]);
  const inDocs = await findMentions({ tree, config, blocks });
  const run = rememberingRun(runner, {}, signal);
  const measured: Measurement[] = [];
  for (const word of words) {
    const { program, subject, inTest } = word;
    const runs = inTest ? (await runner.run([{ file: inTest }], signal)).flat() : [];
    const suggested = runs.flatMap(({ file, steps = [] }) => suggestedBy(file, steps, programNamesOf(config)));
    const request = { mentions: [...inDocs, ...suggested], only: { program, subject }, forced: [subject] };
    const {
      stale: [stale],
      accepted,
    } = await checkMentions(request, config, run);
    measured.push(measurementOf(word, stale?.steps ?? accepted, stale));
  }
  return measured;
}
