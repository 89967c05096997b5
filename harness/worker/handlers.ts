import { agentFor } from "../agents/choose-agent.ts";
import { prove } from "../proof/prove.ts";
import { unpackCommits } from "../system/git/transfer.ts";
import type { Handlers } from "../system/process/rpc.ts";
import type { Place } from "./agent/agent-control.ts";
import { layDesk } from "./agent/agent-folder.ts";
import { attempt, packWork } from "./agent/attempt.ts";
import { locateAgent } from "./agent/executable.ts";
import { type Outbox, Parcel } from "./agent/held-agent.ts";
import { contextFor } from "./agent/run-agent.ts";
import { openShell, type Shell } from "./agent/shell.ts";
import { openWorkshop, type Workshop } from "./copies/copy-pools.ts";
import { verify } from "./copies/prover.ts";
import type { workerProtocol } from "./protocol.ts";

/** The worker's answers. All that they have started ends when `lifetime` aborts. */
export function createHandlers(
  outbox: Outbox,
  lifetime: AbortSignal,
  endsAt?: number,
): Handlers<typeof workerProtocol> {
  const shells = new Map<string, Shell>();
  let opening: Promise<Workshop> | undefined;
  let opened: Workshop | undefined;
  const workshop = (): Workshop => {
    if (!opened) throw new Error("The worker was not prepared.");
    return opened;
  };
  lifetime.addEventListener("abort", () => {
    for (const { reins } of outbox.values()) reins.stop();
    for (const { runner } of opened?.provers.all ?? []) void runner.close();
  });

  return {
    greet: async () => ({
      prepared: opened?.prepared,
      held: [...outbox.keys()],
      timeLeft: endsAt && endsAt - Date.now(),
    }),

    async prepare(preparation) {
      opening ??= openWorkshop(preparation, lifetime);
      opened = await opening;
      return opened.prepared;
    },

    async findAgent(hire) {
      const { site, provers } = workshop();
      const agent = await agentFor(site.withOwnModule(hire.config));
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

    agent(request, { emit, signal }) {
      const parcel = outbox.get(request.id) ?? new Parcel((reins, tell) => attempt(workshop(), request, reins, tell));
      outbox.set(request.id, parcel);
      return parcel.follow(emit, signal);
    },

    async forget({ id }) {
      outbox.get(id)?.reins.stop();
      outbox.delete(id);
      return null;
    },

    async shell({ shell: id, agent, commit, ...size }, { emit, signal }) {
      const { site, agentCopies } = workshop();
      const run = (seat: Place): Shell => {
        signal.throwIfAborted();
        const shell = openShell(seat, size, emit);
        shells.set(id, shell);
        signal.addEventListener("abort", shell.close);
        void shell.exited.then(() => shells.delete(id));
        emit("");
        return shell;
      };
      const visit = await outbox.get(agent ?? "")?.reins.visit(run);
      if (visit) return visit.exited;
      return agentCopies.use(async (copy) => {
        await copy.checkOut(commit, signal);
        return run({ site, copy, desk: await layDesk(site, copy, {}) }).exited;
      });
    },

    async press({ shell, text, size }) {
      const pty = shells.get(shell)?.pty;
      if (text) pty?.write(text);
      if (size) pty?.resize(size.cols, size.rows);
      return null;
    },

    async steer({ id, message }) {
      const reins = outbox.get(id)?.reins;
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
        pack: tip && tip !== work.tip ? await packWork(site, tip, work.start) : undefined,
      };
    },
  };
}
