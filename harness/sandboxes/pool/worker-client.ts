import type { z } from "zod";
import { packCommits } from "../../system/git/transfer.ts";
import type { AgentRequest, AgentResult, NumberedEvent, WorkerInfo, workerProtocol } from "../../worker/protocol.ts";
import type { OpenSandbox, RepositorySource } from "../provider.ts";
import { type ConnectionWatcher, WorkerConnection } from "./connection.ts";
import type { PoolJob } from "./pool-job.ts";
import type { WorkerSetup } from "./worker-setup.ts";

type Protocol = typeof workerProtocol;

/** One sandbox, with a worker in it that has the repository set up and built. */
export class WorkerClient {
  readonly sandbox: OpenSandbox;
  readonly connection: WorkerConnection;
  prepared: WorkerInfo = { probes: {}, slots: 0, provers: 0, base: "" };
  /** When the sandbox ends by itself. */
  endsAt = Infinity;
  /** Its load: seats taken, and other calls under way. */
  agents = 0;
  calls = 0;
  lastBusy = Date.now();
  /** The agents that an earlier process left here, until each is taken up. Each has a seat. */
  readonly held = new Set<string>();
  readonly #job: PoolJob;
  /** The commits that the worker is known to have. */
  readonly #knownCommits: Set<string>;
  /** Those that came from here. What is sent next builds on the latest. */
  readonly #sentCommits: string[] = [];
  /** Each agent that is being handed over. It cannot be steered until it has arrived. */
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
    this.prepared = await this.connection.call(
      "prepare",
      { ...workerSetup, ...placement, slots: this.sandbox.slots },
      { signal },
    );
  }

  /** Takes over a worker that is running already, with those of its agents that are `wanted`. Returns whether it is of use. */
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

  /** Makes a call that needs these commits. */
  async callWith<M extends keyof Protocol>(
    commits: string[],
    method: M,
    request: z.infer<Protocol[M]["request"]>,
    options: { signal: AbortSignal; onEvent?(event: z.infer<Protocol[M]["event"]>): void },
  ): Promise<z.infer<Protocol[M]["reply"]>> {
    await this.#send(commits);
    return this.connection.call(method, request, options);
  }

  /** Starts an agent or, where the worker holds one of that id, follows it. Only events after the `seen` first are told. */
  async runAgent(request: AgentRequest, seen: number, listener: (event: NumberedEvent) => void): Promise<AgentResult> {
    let lastNumber = seen;
    const onEvent = (event: NumberedEvent): void => {
      if (event.number <= lastNumber) return;
      lastNumber = event.number;
      listener(event);
    };
    const sending = this.#send([request.start, request.from ?? request.start]).then(() => ({
      reply: this.connection.call("agent", request, { onEvent }),
    }));
    this.#starting.set(
      request.id,
      sending.catch(() => undefined),
    );
    const result = await sending.then(({ reply }) => reply).finally(() => this.#starting.delete(request.id));
    this.#knownCommits.add(result.tip);
    return result;
  }

  /** Passes a message to an agent or, with none, stops it. Returns whether it was still at work. */
  async steer(id: string, message?: string): Promise<boolean> {
    await this.#starting.get(id);
    return this.connection.call("steer", { id, message });
  }

  async #greet(): ReturnType<WorkerConnection["open"]> {
    const greeting = await this.connection.open();
    this.endsAt = Date.now() + (greeting.timeLeft ?? Infinity);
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
