import { agentFor } from "../agents/choose-agent.ts";
import { packCommits, unpackCommits } from "../git/transfer.ts";
import type { Handlers } from "../process/rpc.ts";
import { prove } from "../proof/prove.ts";
import { shellQuote } from "../text/quoting.ts";
import { locateAgent } from "./agent-executable.ts";
import { attempt } from "./attempt.ts";
import type { workerProtocol } from "./protocol.ts";
import { verify } from "./prover.ts";
import { Reins } from "./reins.ts";
import { contextFor } from "./run-agent.ts";
import { openWorkshop, type Workshop } from "./workshop.ts";

const PROBE_TIMEOUT = 5000;

/** The worker's answers. All that they have started ends when `lifetime` aborts. */
export function createHandlers(lifetime: AbortSignal): Handlers<typeof workerProtocol> {
  const working = new Map<string, Reins>();
  let opened: Workshop | undefined;
  const workshop = (): Workshop => {
    if (!opened) throw new Error("The worker was not prepared.");
    return opened;
  };
  lifetime.addEventListener("abort", () => {
    for (const reins of working.values()) reins.stop();
    for (const { runner } of opened?.provers.all ?? []) void runner.close();
  });

  return {
    async prepare(preparation, { signal }) {
      opened = await openWorkshop(preparation, signal, lifetime);
      const probes = await opened.provers.use(({ runner }) =>
        Promise.all(
          Object.keys(preparation.config.bin).map(async (name) => [
            name,
            await runner.command(`${shellQuote(name)} --help`, PROBE_TIMEOUT),
          ]),
        ),
      );
      return { unconfinedBecause: opened.site.confinement.reason, probes: Object.fromEntries(probes) };
    },

    async findAgent(hire) {
      const { site, provers } = workshop();
      const agent = await agentFor(hire.config);
      const { argv } = agent.launch(contextFor(site, hire));
      await provers.use(async ({ copy }) => locateAgent(agent, argv, copy.root, site.privateFolders));
      return null;
    },

    async receive({ pack }) {
      await unpackCommits(workshop().site.mirror, pack);
      return null;
    },

    plan: ({ commit, blocks, positions }, { signal }) =>
      workshop().provers.use(async ({ site, copy, runner }) => {
        await copy.checkOut(commit, signal);
        return runner.plan(blocks, positions, site.config.bin, signal);
      }),

    collect: ({ commit }, { signal }) =>
      workshop().provers.use(async ({ copy, runner }) => {
        await copy.checkOut(commit, signal);
        return runner.collect(signal);
      }),

    async measure(experiment, { signal }) {
      const findings = await workshop().lab(signal)(experiment);
      workshop().bench.remember(experiment, findings);
      return findings;
    },

    verify: ({ commit }, { signal }) => workshop().provers.use((prover) => verify(prover, commit, signal)),

    agent(request, { emit }) {
      const reins = new Reins();
      working.set(request.id, reins);
      return attempt(workshop(), request, reins, emit).finally(() => working.delete(request.id));
    },

    async steer({ id, message }) {
      const reins = working.get(id);
      if (message === undefined) reins?.stop();
      else reins?.message(message);
      return reins !== undefined && !reins.isSlack;
    },

    async prove(work) {
      const { bench, site } = workshop();
      const proof = await prove(bench, work);
      const tip = proof.commits.at(-1)?.sha;
      return {
        ...proof,
        pack: tip && tip !== work.tip ? await packCommits(site.mirror, [tip], work.start) : undefined,
      };
    },
  };
}
