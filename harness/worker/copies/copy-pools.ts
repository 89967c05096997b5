import { mkdir } from "node:fs/promises";
import { availableParallelism } from "node:os";
import { CONFIG_FILE } from "../../project/config/schema.ts";
import type { Measure } from "../../proof/measure.ts";
import { ProofContext } from "../../proof/proof-context.ts";
import { UserError } from "../../system/errors.ts";
import { Pool } from "../../system/process/pool.ts";
import { isWord } from "../../system/secrets.ts";
import { StepCache } from "../cache/step-cache.ts";
import type { Preparation, WorkerInfo } from "../protocol.ts";
import { emptyBuildCache, loadBuildCache, saveBaseBuild } from "./builds.ts";
import { Copy } from "./copy.ts";
import { mentionsOwnPath } from "./folder-walk.ts";
import { formatIn } from "./formatter.ts";
import { verifyIn } from "./own-checks.ts";
import { Past } from "./past.ts";
import { StepFailure } from "./project-step.ts";
import { createProver, measureIn, type Prover } from "./prover.ts";
import { openSandboxContext, type SandboxContext } from "./sandbox-context.ts";
import { fallbackWarnings } from "./step-fallbacks.ts";

/** A sandbox's copies: one for each agent at work, and a few for proof. */
export type CopyPools = {
  sandbox: SandboxContext;
  prepared: WorkerInfo;
  agentCopies: Pool<Copy>;
  provers: Pool<Prover>;
  measure(signal: AbortSignal): Measure;
  proofContext: ProofContext;
  past: Past;
  lifetime: AbortSignal;
};

export async function openCopyPools(preparation: Preparation, lifetime: AbortSignal): Promise<CopyPools> {
  const sandbox = await openSandboxContext(preparation);
  const shared = (await loadBuildCache(sandbox)) ?? emptyBuildCache();
  const { cache, secrets } = preparation;
  const stepCache = cache
    ? new StepCache(
        cache,
        sandbox,
        Object.values(secrets).filter((value) => !isWord(value)),
      )
    : undefined;
  const first = await Copy.create(sandbox, "proof", shared, stepCache);
  const firstProver = createProver(sandbox, first);
  // Confined, a process sees only the folders that exist when it starts.
  await mkdir(first.shims);
  firstProver.runner.warmUp();
  await first.checkOut(sandbox.base, lifetime).catch(async (error: unknown) => {
    if (!(error instanceof StepFailure)) throw error;
    const lines = [...(await fallbackWarnings(sandbox)), error.message, adviceFor(error, sandbox)];
    throw new UserError(lines.join("\n"), { cause: error, log: error.log });
  });
  stepCache?.seal();

  const isMovable = !mentionsOwnPath(first.root, first.products);
  if (isMovable) await saveBaseBuild(sandbox, shared);
  const newCopy = (purpose: "proof" | "agent"): Promise<Copy> =>
    Copy.create(sandbox, purpose, isMovable ? shared : emptyBuildCache(), stepCache);
  // Agents mostly wait for a model, but tests use the processor: more provers than cores gain nothing.
  const proverCount = Math.min(preparation.slots, Math.max(2, availableParallelism()));
  const provers = new Pool(proverCount, async () => createProver(sandbox, await newCopy("proof")), [firstProver]);
  const measure: CopyPools["measure"] = (stop) => (request) =>
    provers.use((prover) => measureIn(prover, request, stop));
  // Tasks share the proof context's measurements, so these use the worker's signal, and no one task can abort them.
  const proofContext = new ProofContext(sandbox.mirror, sandbox.config, preparation.secrets, {
    measure: measure(lifetime),
    verify: (commit, { isTrusted }) => provers.use((prover) => verifyIn(prover, commit, isTrusted, lifetime)),
    format: (request) => provers.use((prover) => formatIn(prover, request, lifetime)),
  });
  const prepared = {
    base: sandbox.base,
    slots: preparation.slots,
    provers: proverCount,
    unconfinedBecause: sandbox.isSafe ? undefined : sandbox.confinement.reason,
    warnings: [...(await fallbackWarnings(sandbox)), ...(stepCache?.warnings ?? [])],
    cached: [...(stepCache?.reused ?? [])],
  };
  const agentCopies = new Pool(preparation.slots, () => newCopy("agent"));
  const past = new Past(preparation, sandbox);
  return { sandbox, prepared, agentCopies, provers, measure, proofContext, past, lifetime };
}

function adviceFor({ step, missingTool }: StepFailure, { config }: SandboxContext): string {
  const otherwise = `or set "${step}" in ${CONFIG_FILE}.`;
  if (!missingTool) return `Make it work in a fresh clone, ${otherwise}`;
  const programs = Object.keys(config.bin).join(", ");
  const consequence = step === "build" && programs ? `The program ${programs} was not found, and building it` : "That";
  const supplier = missingTool === "autoreconf" ? "autoconf and automake" : missingTool;
  return `${consequence} needs ${missingTool}, which is not on the PATH. Install ${supplier}, ${otherwise}`;
}
