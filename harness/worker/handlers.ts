import { agentFor } from "../agents/choose-agent.ts";
import { prove } from "../proof/prove.ts";
import { unpackCommits } from "../system/git/transfer.ts";
import type { Handlers } from "../system/process/rpc.ts";
import type { AgentWorkspace } from "./agent/agent-control.ts";
import { createAgentFolder } from "./agent/agent-folder.ts";
import { packWork, runAttempt } from "./agent/attempt.ts";
import { locateAgent } from "./agent/executable.ts";
import { HeldAgent, type HeldAgents } from "./agent/held-agent.ts";
import { requireOwnSandbox } from "./agent/own-sandbox.ts";
import { contextFor } from "./agent/run-agent.ts";
import { type InteractiveShell, openShell } from "./agent/shell.ts";
import { type CopyPools, openCopyPools } from "./copies/copy-pools.ts";
import { tryIn } from "./copies/kept-diagnoses.ts";
import type { workerProtocol } from "./protocol.ts";

/** Implements the worker's protocol. Everything that the handlers have started ends when `lifetime` aborts. */
export function createHandlers(
  heldAgents: HeldAgents,
  lifetime: AbortSignal,
  endsAt?: number,
): Handlers<typeof workerProtocol> {
  const shells = new Map<string, InteractiveShell>();
  let opening: Promise<CopyPools> | undefined;
  let opened: CopyPools | undefined;
  const pools = (): CopyPools => {
    if (!opened) throw new Error("The worker was not prepared.");
    return opened;
  };
  lifetime.addEventListener("abort", () => {
    for (const { control } of heldAgents.values()) control.stop();
    for (const { runner } of opened?.provers.all ?? []) void runner.close();
    void opened?.past.close();
  });

  return {
    greet: async () => ({
      prepared: opened?.prepared,
      held: [...heldAgents.keys()],
      timeLeft: endsAt && endsAt - Date.now(),
    }),

    async prepare(preparation) {
      Object.assign(process.env, preparation.env);
      opening ??= openCopyPools(preparation, lifetime);
      opened = await opening;
      return opened.prepared;
    },

    async findAgent(resolvedAgent) {
      const { sandbox, provers } = pools();
      requireOwnSandbox(resolvedAgent.config, sandbox);
      const agent = await agentFor(sandbox.withSandboxModule(resolvedAgent.config));
      const { argv } = agent.launch(contextFor(sandbox, resolvedAgent, sandbox.folder));
      await provers.use(async ({ copy }) => locateAgent(agent, argv, copy.root, sandbox.privateFolders));
      return null;
    },

    async receive({ pack }) {
      await unpackCommits(pools().sandbox.mirror, pack);
      return null;
    },

    try: (request, { emit, signal }) =>
      pools().provers.use((prover) => tryIn(prover, request, () => emit(null), signal)),

    collect: ({ commit }, { signal }) =>
      pools().provers.use(async ({ copy, runner }) => {
        await copy.checkOut(commit, signal);
        return runner.collect(signal);
      }),

    async measure(measureRequest, { signal }) {
      const result = await pools().measure(signal)(measureRequest);
      pools().proofContext.remember(measureRequest, result);
      return result;
    },

    measurePast: (request, { signal }) => pools().past.measure(request, signal),

    verify: ({ commit, ...options }) => pools().proofContext.checksAt(commit, options),

    format: (request) => pools().proofContext.format(request),

    agent(request, { emit, signal }) {
      const heldAgent =
        heldAgents.get(request.id) ??
        new HeldAgent((control, emitEvent) => runAttempt(pools(), request, control, emitEvent));
      heldAgents.set(request.id, heldAgent);
      return heldAgent.follow(emit, signal);
    },

    async forget({ id }) {
      heldAgents.get(id)?.control.stop();
      heldAgents.delete(id);
      return null;
    },

    async shell({ shell: id, agent, commit, ...size }, { emit, signal }) {
      const { sandbox, agentCopies } = pools();
      const run = (workspace: AgentWorkspace): InteractiveShell => {
        signal.throwIfAborted();
        const shell = openShell(workspace, size, emit);
        shells.set(id, shell);
        signal.addEventListener("abort", shell.close);
        void shell.exited.then(() => shells.delete(id));
        emit("");
        return shell;
      };
      const attached = await heldAgents.get(agent ?? "")?.control.attach(run);
      if (attached) return attached.exited;
      return agentCopies.use(async (copy) => {
        await copy.checkOut(commit, signal);
        return run({ sandbox, copy, agentFolder: await createAgentFolder(sandbox, copy, {}) }).exited;
      });
    },

    async press({ shell, text, size }) {
      const pty = shells.get(shell)?.pty;
      if (text) pty?.write(text);
      if (size) pty?.resize(size.cols, size.rows);
      return null;
    },

    async steer({ id, message }) {
      const control = heldAgents.get(id)?.control;
      if (message === undefined) control?.stop();
      else control?.message(message);
      return control !== undefined && !control.hasEnded;
    },

    async prove(work) {
      const { proofContext, sandbox } = pools();
      const proof = await prove(proofContext, work);
      const tip = proof.commits.at(-1)?.sha;
      return {
        ...proof,
        pack: tip && tip !== work.tip ? await packWork(sandbox, tip, work.start) : undefined,
      };
    },
  };
}
