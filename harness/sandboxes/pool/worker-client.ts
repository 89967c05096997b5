import type * as z from "zod";
import { packCommits } from "../../system/git/transfer.ts";
import type { AgentRequest, AgentResult, NumberedEvent, WorkerInfo, workerProtocol } from "../../worker/protocol.ts";
import type { OpenSandbox, RepositorySource } from "../provider.ts";
import { type ConnectionWatcher, WorkerConnection } from "./connection.ts";
import type { PoolJob } from "./pool-job.ts";
import type { WorkerSetup } from "./worker-setup.ts";

type Protocol = typeof workerProtocol;

/** The host's handle on one sandbox's worker: it tracks the worker's load, and sends it the commits that it lacks. */
export class WorkerClient {
  readonly sandbox: OpenSandbox;
  readonly connection: WorkerConnection;
  prepared: WorkerInfo = { slots: 0, provers: 0, base: "" };
  /** When the sandbox ends by itself. */
  endsAt = Infinity;
  /** How many slots are taken. */
  agents = 0;
  /** How many calls other than agents are under way. */
  calls = 0;
  lastBusy = Date.now();
  /** The agents that an earlier process left here, until each is reattached. Each takes a slot. */
  readonly held = new Set<string>();
  /** The agents that have ended here, and whose work the run has not stored yet. */
  readonly unstored = new Set<string>();
  /** How long the sandbox had left when this process met it. */
  lifetime = Infinity;
  readonly #job: PoolJob;
  /** The commits that the worker is known to have. */
  readonly #knownCommits: Set<string>;
  /** The commits sent to the worker, oldest first. The next pack leaves out what the latest of them hold. */
  readonly #sentCommits: string[] = [];
  /** Each agent's start-up, by id. `steer` waits for it, so that a message cannot reach the worker before its agent. */
  readonly #starting = new Map<string, Promise<unknown>>();

  constructor(sandbox: OpenSandbox, job: PoolJob, watcher: ConnectionWatcher) {
    this.sandbox = sandbox;
    this.connection = new WorkerConnection(sandbox, watcher);
    this.#job = job;
    this.#knownCommits = new Set([job.base]);
  }

  async prepare(workerSetup: WorkerSetup, source: RepositorySource, signal: AbortSignal): Promise<void> {
    const placement = await this.sandbox.populate(source);
    await this.#greet();
    // With `packageSettings` off, no token of the user's travels to another machine, not even to be recognised there.
    const { registryVariables = {}, passed } = workerSetup;
    const isWithheld = placement.remote !== undefined && !placement.remote.packageSettings;
    const secrets = Object.entries(workerSetup.secrets).filter(([name]) => !isWithheld || name in passed);
    const given = { registryVariables: isWithheld ? {} : registryVariables, secrets: Object.fromEntries(secrets) };
    this.prepared = await this.connection.call(
      "prepare",
      {
        ...workerSetup,
        ...given,
        ...placement,
        cache: this.#job.flags.cache === false ? undefined : placement.cache,
        slots: this.sandbox.slots,
      },
      { signal },
    );
  }

  /**
   * Takes over a running worker, and keeps only its `wanted` agents. Returns false unless it is prepared for the job's
   * base.
   */
  async adopt(wanted: Set<string>): Promise<boolean> {
    const { prepared, held } = await this.#greet();
    if (prepared?.base !== this.#job.base) return false;
    this.prepared = prepared;
    for (const id of held) {
      if (wanted.has(id)) this.held.add(id);
      else await this.connection.call("forget", { id });
    }
    this.agents = this.held.size;
    return true;
  }

  has(commit: string): boolean {
    return this.#knownCommits.has(commit);
  }

  /** Sends the worker those of `commits` that it lacks, and then makes the call. */
  async callWith<M extends keyof Protocol>(
    commits: string[],
    method: M,
    request: z.infer<Protocol[M]["request"]>,
    options: { signal: AbortSignal; onEvent?(event: z.infer<Protocol[M]["event"]>): void },
  ): Promise<z.infer<Protocol[M]["reply"]>> {
    await this.#send(commits);
    return this.connection.call(method, request, options);
  }

  /** Starts an agent, or follows it if the worker already has one of that id. The first `seen` events are skipped. */
  async runAgent(request: AgentRequest, seen: number, listener: (event: NumberedEvent) => void): Promise<AgentResult> {
    let lastNumber = seen;
    const onEvent = (event: NumberedEvent): void => {
      if (event.number <= lastNumber) return;
      lastNumber = event.number;
      listener(event);
    };
    const sending = this.#send(
      [...new Set([request.start, request.from, request.proof?.start])].filter((commit) => commit !== undefined),
    ).then(() => ({
      reply: this.connection.call("agent", request, { onEvent }),
    }));
    // `steer` only waits for this. A failure to send is thrown below.
    this.#starting.set(
      request.id,
      sending.catch(() => undefined),
    );
    const result = await sending.then(({ reply }) => reply).finally(() => this.#starting.delete(request.id));
    this.#knownCommits.add(result.tip);
    if (result.pack) this.unstored.add(request.id);
    return result;
  }

  /** The work is stored by now, so it does not matter if the worker cannot be told. */
  forget(id: string): void {
    this.unstored.delete(id);
    this.connection.call("forget", { id }).catch(() => undefined);
  }

  /** Passes a message to an agent or, with none, stops it. Returns whether it was still at work. */
  async steer(id: string, message?: string): Promise<boolean> {
    await this.#starting.get(id);
    return this.connection.call("steer", { id, message });
  }

  async #greet(): ReturnType<WorkerConnection["open"]> {
    const greeting = await this.connection.open();
    this.lifetime = greeting.timeLeft ?? Infinity;
    this.endsAt = Date.now() + this.lifetime;
    return greeting;
  }

  async #send(commits: string[]): Promise<void> {
    const { scratch, base } = this.#job;
    const lacking = commits.filter((commit) => !this.#knownCommits.has(commit));
    if (lacking.length === 0) return;
    await this.connection.call("receive", {
      pack: await packCommits(scratch, lacking, base, this.#sentCommits.slice(-8)),
    });
    for (const commit of lacking) this.#knownCommits.add(commit);
    this.#sentCommits.push(...lacking);
  }
}
