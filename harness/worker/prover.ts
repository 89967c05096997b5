import { existsSync } from "node:fs";
import { join } from "node:path";
import type { Experiment, Findings } from "../proof/lab.ts";
import { combineRuns } from "../suite/measurement.ts";
import { withPrograms } from "../suite/runner/programs.ts";
import { Runner } from "../suite/runner/runner.ts";
import type { Copy } from "./copy.ts";
import { StepFailure } from "./project-step.ts";
import type { Site } from "./site.ts";

/** A copy that no agent is given, and a live runner in it. */
export type Prover = { copy: Copy; runner: Runner };

export function createProver(site: Site, copy: Copy): Prover {
  const settings = { root: copy.root, env: withPrograms(site.env, copy.shims, copy.root) };
  const access = { writable: [copy.root], readable: [copy.shims, ...site.objectFolders] };
  return { copy, runner: new Runner(settings, site.confinement, access) };
}

export async function measure(
  { copy, runner }: Prover,
  { commit, files, runs }: Experiment,
  signal: AbortSignal,
): Promise<Findings> {
  try {
    await copy.checkOut(commit, signal);
  } catch (error) {
    if (error instanceof StepFailure) return { tests: [], unbuildable: error.message };
    throw error;
  }
  const present = files.filter((file) => existsSync(join(copy.root, file)));
  const cases = present.flatMap((file) => Array.from({ length: runs }, () => ({ file })));
  return { tests: combineRuns((await runner.run(cases, signal)).flat(), runs) };
}
