import * as z from "zod";
import { diagnosisSchema, type TrialRequest, type TriedBlock } from "../../suite/trial/protocol.ts";
import { readKept, writeKept } from "../../system/process/cache-folder.ts";
import { programKey } from "./program-key.ts";
import type { Prover } from "./prover.ts";

const keptSchema = z.object({ program: z.string(), diagnoses: z.record(z.string(), diagnosisSchema) });

/** The diagnoses of blocks that have since been edited go once there are this many. */
const MOST_KEPT = 1000;

/** Tries blocks at a commit. Diagnoses are kept in the cache for as long as nothing but the docs changes. */
export async function tryIn(
  { sandbox, copy, runner }: Prover,
  { commit, ...request }: TrialRequest & { commit: string },
  onTried: () => void,
  signal: AbortSignal,
): Promise<TriedBlock[]> {
  const build = await copy.checkOut(commit, signal);
  const { cache, machine, mask } = sandbox;
  if (!cache || request.shorten || request.keep) return runner.try(request, onTried, signal);

  const program = await programKey(sandbox, { commit, build }, request.blocks);
  const key = `diagnoses-${machine}`;
  const kept = keptSchema.safeParse(await readKept(cache, key)).data;
  const diagnoses = kept?.program === program ? kept.diagnoses : {};
  const results = await runner.try({ ...request, diagnoses }, onTried, signal);
  const added = results.flatMap(({ diagnosis, ...tried }) =>
    diagnosis ? [[diagnosis.key, { ...diagnosis, tried }]] : [],
  );
  if (added.length > 0) {
    const all = Object.fromEntries([...Object.entries(diagnoses), ...added].slice(-MOST_KEPT));
    const json = JSON.stringify({ program, diagnoses: all });
    if (mask(json) === json) await writeKept(cache, key, json);
  }
  return results;
}
