import { availableParallelism } from "node:os";
import { CONFIG_FILE } from "../../project/config/schema.ts";
import type { Lab } from "../../proof/measure.ts";
import { Bench } from "../../proof/proof-context.ts";
import { UserError } from "../../system/errors.ts";
import { Pool } from "../../system/process/pool.ts";
import type { Preparation, Prepared } from "../protocol.ts";
import { emptyBuilds, saveBaseBuild, savedBuilds } from "./builds.ts";
import { Copy } from "./copy.ts";
import { mentionsOwnPlace } from "./folder-walk.ts";
import { StepFailure } from "./project-step.ts";
import { createProver, measure, type Prover, probePrograms } from "./prover.ts";
import { openSite, type Site } from "./sandbox-context.ts";

/** A sandbox's copies: one for each agent at work, and a few for proof. */
export type Workshop = {
  site: Site;
  prepared: Prepared;
  agentCopies: Pool<Copy>;
  provers: Pool<Prover>;
  lab(signal: AbortSignal): Lab;
  bench: Bench;
  lifetime: AbortSignal;
};

export async function openWorkshop(preparation: Preparation, lifetime: AbortSignal): Promise<Workshop> {
  const site = await openSite(preparation);
  const shared = (await savedBuilds(site)) ?? emptyBuilds();
  const first = await Copy.create(site, "proof", shared);
  await first.checkOut(site.base, lifetime).catch((error: unknown) => {
    if (!(error instanceof StepFailure)) throw error;
    const advice = `Make it work in a fresh clone, or set "${error.step}" in ${CONFIG_FILE}.`;
    throw new UserError(`${error.message}\n${advice}`, { cause: error });
  });

  const isMovable = !mentionsOwnPlace(first.root, first.products);
  if (isMovable) await saveBaseBuild(site, shared);
  const newCopy = (purpose: string): Promise<Copy> => Copy.create(site, purpose, isMovable ? shared : emptyBuilds());
  // Agents mostly wait for a model, but tests use the processor: more provers than cores gain nothing.
  const proverCount = Math.min(preparation.slots, Math.max(2, availableParallelism()));
  const provers = new Pool(proverCount, async () => createProver(site, await newCopy("proof")), [
    createProver(site, first),
  ]);
  const lab: Workshop["lab"] = (stop) => (experiment) => provers.use((prover) => measure(prover, experiment, stop));
  // Tasks share what the bench measures, so no single one of them may abort it.
  const bench = new Bench(site.mirror, site.config, preparation.secrets, lab(lifetime));
  const prepared = {
    base: site.base,
    slots: preparation.slots,
    provers: proverCount,
    unconfinedBecause: site.isSafe ? undefined : site.confinement.reason,
    probes: await provers.use((prover) => probePrograms(prover, lifetime)),
  };
  const agentCopies = new Pool(preparation.slots, () => newCopy("agent"));
  return { site, prepared, agentCopies, provers, lab, bench, lifetime };
}
