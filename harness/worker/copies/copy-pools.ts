import { mkdir } from "node:fs/promises";
import { availableParallelism } from "node:os";
import type { Measure } from "../../proof/measure.ts";
import { ProofContext } from "../../proof/proof-context.ts";
import { isInside } from "../../system/process/environment.ts";
import { Pool } from "../../system/process/pool.ts";
import { openBuilds } from "../builds/base-build.ts";
import { openSandboxContext, type SandboxContext } from "../builds/sandbox-context.ts";
import type { Preparation, WorkerInfo } from "../protocol.ts";
import { Copy } from "./copy.ts";
import { formatIn } from "./formatter.ts";
import { verifyIn } from "./own-checks.ts";
import { Past } from "./past.ts";
import { createProver, measureIn, type Prover } from "./prover.ts";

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
  const { builds, buildBase } = await openBuilds(sandbox, preparation);
  const first = await Copy.create(sandbox, "proof", builds, true);
  const firstProver = createProver(sandbox, first);
  // Confined, a process sees only the folders that exist when it starts.
  await mkdir(first.shims);
  firstProver.runner.warmUp();
  const { warnings, cached } = await buildBase(() => first.checkOut(sandbox.base, lifetime));

  const newCopy = (purpose: "proof" | "agent"): Promise<Copy> => Copy.create(sandbox, purpose, builds);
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
  const isOwn = (path: string): boolean =>
    [sandbox.folder, sandbox.keptFolder].some((top) => top && isInside(path, top));
  const prepared = {
    base: sandbox.base,
    slots: preparation.slots,
    provers: proverCount,
    unconfinedBecause: sandbox.isSafe ? undefined : sandbox.confinement.reason,
    remedy: sandbox.confinement.remedy,
    exposed: sandbox.confinement.exposed?.filter((path) => !isOwn(path)),
    warnings,
    cached,
  };
  const agentCopies = new Pool(preparation.slots, () => newCopy("agent"));
  const past = new Past(preparation, sandbox, builds);
  return { sandbox, prepared, agentCopies, provers, measure, proofContext, past, lifetime };
}
