import { setMaxListeners } from "node:events";
import { agentFor } from "../agents/choose-agent.ts";
import { packCommits, unpackCommits } from "../git/transfer.ts";
import { removeFolder } from "../process/remove-folder.ts";
import { serve } from "../process/rpc.ts";
import { shellQuote } from "../text/quoting.ts";
import { locateAgent } from "./agent-executable.ts";
import { attempt } from "./attempt.ts";
import { workerProtocol } from "./protocol.ts";
import { verify } from "./prover.ts";
import { runTask } from "./run-task.ts";
import { openWorkshop, type Workshop } from "./workshop.ts";

const PROBE_TIMEOUT = 5000;

const lifetime = new AbortController();
setMaxListeners(0, lifetime.signal);
process.stdin.once("close", () => lifetime.abort());

let opened: Workshop | undefined;

function workshop(): Workshop {
  if (!opened) throw new Error("The worker was not prepared.");
  return opened;
}

await serve(
  workerProtocol,
  {
    async prepare(preparation, { signal }) {
      opened = await openWorkshop(preparation, signal, lifetime.signal);
      const names = Object.keys(preparation.config.bin);
      const probes = await opened.provers.use(({ runner }) =>
        Promise.all(
          names.map(async (name) => [name, await runner.command(`${shellQuote(name)} --help`, PROBE_TIMEOUT)]),
        ),
      );
      return { unconfinedBecause: opened.site.confinement.reason, probes: Object.fromEntries(probes) };
    },

    async findAgent({ agent: config }) {
      const { site, provers } = workshop();
      const agent = agentFor(config);
      const { argv } = agent.launch({ isConfined: site.confinement.isOn, taskFolder: site.folder, programs: [] });
      await provers.use(async ({ copy }) => locateAgent(agent, argv, copy.root, site.privateFolders));
      return null;
    },

    async receive({ pack }) {
      await unpackCommits(workshop().site.mirror, pack);
      return null;
    },

    plan: ({ blocks, positions }, { signal }) =>
      workshop().provers.use(async ({ copy, runner }) => {
        await copy.checkOut(workshop().site.base, signal);
        return runner.plan(blocks, positions, workshop().site.config.bin, signal);
      }),

    async measure(experiment, { signal }) {
      const findings = await workshop().lab(signal)(experiment);
      workshop().bench.remember(experiment, findings);
      return findings;
    },

    verify: ({ commit }, { signal }) => workshop().provers.use((prover) => verify(prover, commit, signal)),

    async errand({ task, start, agent }, call) {
      const { answer, crash, usage, tip } = await attempt(workshop(), start, agent, task, call);
      const pack = await packCommits(workshop().site.mirror, [tip], start);
      return { answer: answer?.toString("base64"), crash, usage, tip, pack };
    },

    task: (request, call) => runTask(workshop(), request, call),
  },
  process.stdin,
  process.stdout,
);

// stdin has closed: mapmend is done, or was killed and can clean up nothing itself.
await Promise.all(opened?.provers.all.map(({ runner }) => runner.close()) ?? []);
if (opened) await removeFolder(opened.site.folder);
process.exit();
