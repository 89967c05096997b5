import { existsSync } from "node:fs";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import pLimit from "p-limit";
import { WHOLE_SUITE } from "../../project/tests/test-file.ts";
import type { MeasureRequest, MeasureResult } from "../../proof/measure.ts";
import { NOT_RECORDED } from "../../suite/execute/alteration.ts";
import { combineRuns, withIdleRuns } from "../../suite/measurement.ts";
import { wordIdOf } from "../../suite/mentions/stale-test.ts";
import { withPrograms } from "../../suite/runner/programs.ts";
import { Runner } from "../../suite/runner/runner.ts";
import { findObject } from "../../system/git/objects.ts";
import { requireFreeSpace } from "../../system/process/free-space.ts";
import type { Build } from "../builds/builds.ts";
import { StepFailure } from "../builds/project-step.ts";
import type { SandboxContext } from "../builds/sandbox-context.ts";
import type { Copy } from "./copy.ts";
import { checkIn, measureWords } from "./mentions.ts";

/** Where tests are measured: a copy that no agent is given, and a long-lived test runner in it. */
export type Prover = { sandbox: SandboxContext; copy: Copy; runner: Runner };

export function createProver(sandbox: SandboxContext, copy: Copy): Prover {
  // Confined, the runner has a /tmp of its own.
  const temporary = sandbox.confinement.isOn ? "/tmp" : copy.folder;
  const settings = {
    root: copy.root,
    env: { ...withPrograms(sandbox.env, copy.shims, copy.root, sandbox.config.scope), TMPDIR: temporary },
  };
  const access = {
    isOffline: sandbox.config.offline && sandbox.confinement.isOn,
    writable: [copy.root],
    readable: [
      copy.shims,
      ...sandbox.objectFolders,
      sandbox.config.tests.module ?? copy.shims,
      join(sandbox.folder, "modules"),
    ],
  };
  return { sandbox, copy, runner: new Runner(settings, sandbox.config.tests, sandbox.confinement, access) };
}

const PROBE_TIMEOUT = 5000;

export async function measureIn(
  { sandbox, copy, runner }: Prover,
  request: MeasureRequest,
  signal: AbortSignal,
  built?: string,
): Promise<MeasureResult> {
  const { commit, runs, alterations = [] } = request;
  let build: Build;
  try {
    build = await copy.checkOut(commit, signal, { built, isFromNothing: request.isFromNothing });
  } catch (error) {
    requireFreeSpace(sandbox.folder, true);
    if (error instanceof StepFailure) return { tests: [], unbuildable: error.message };
    throw error;
  }
  const files = request.files.filter(
    (file) =>
      !wordIdOf(file) &&
      (sandbox.config.tests.runner === "command" || file === WHOLE_SUITE || existsSync(join(copy.root, file))),
  );
  const alteration = request.observe || request.idle ? { observe: true } : undefined;
  const repeated = files.flatMap((file) => Array.from({ length: runs }, () => ({ file, alteration })));
  const idle = request.idle ? files.map((file) => ({ file, alteration: { programs: "idle" as const } })) : [];
  const folder = sandbox.config.tests.dir;
  const id = (await findObject(sandbox.mirror, `${commit}:${folder}`))?.id ?? commit;
  const results = await runner.run([...repeated, ...idle, ...alterations], signal, { folder, id }, request.hanging);

  const tests = withIdleRuns(
    combineRuns(results.splice(0, repeated.length).flat(), runs),
    results.splice(0, idle.length).flat(),
  );
  const altered = results.map((all, index) => {
    const own = all.find(({ name }) => name === alterations[index]?.alteration?.test);
    const exitCodes = own?.steps?.map(({ exitCode }) => exitCode) ?? [];
    return { passes: own?.status === "pass", exitCodes, leftRecording: !!own?.error?.includes(NOT_RECORDED) };
  });
  const steps = await pLimit(availableParallelism()).map(request.commands ?? [], (command) =>
    runner.command(command, PROBE_TIMEOUT, signal),
  );
  if (request.replay) steps.push(...(await runner.replay(request.replay.scripts, request.replay.timeout, signal)));
  const words = request.files.flatMap((file) => wordIdOf(file) ?? []);
  if (words.length > 0) tests.push(...(await measureWords({ sandbox, runner }, commit, words, signal)));
  const mentions =
    request.mentions && (await checkIn({ sandbox, runner }, { commit, build }, request.mentions, signal));
  const slips = request.slips && (await runner.slip(request.slips, signal));
  // Tests that ran on a full disk say nothing of the program.
  requireFreeSpace(sandbox.folder);
  const tampered = request.watch ? await copy.touchedFiles() : undefined;
  const { id: buildId, hasBorrowedSetup } = build;
  return {
    tests,
    altered,
    steps,
    mentions,
    slips,
    tampered,
    canGoOffline: sandbox.confinement.isOn,
    buildId,
    hasBorrowedSetup,
  };
}
