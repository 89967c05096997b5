import { EventEmitter, once } from "node:events";
import { parseDuration } from "../../project/config/duration.ts";
import { concurrencyOf } from "../../project/config/sandbox-schema.ts";
import { messageOf, UserError } from "../../system/errors.ts";
import type { Provider } from "../provider.ts";
import { SandboxLostError } from "./connection.ts";
import { type PoolContext, ProviderPool } from "./provider-pool.ts";
import type { WorkerClient } from "./worker-client.ts";

/** Room for one agent in a sandbox. `leave` frees it. */
export type Slot = { worker: WorkerClient; release(): void };

/** After losing this many sandboxes, a task or call is taken to be the cause, and is not tried again. */
export const MOST_LOSSES = 3;

const IDLE_CHECK_INTERVAL = 1000;
const LONGEST_IDLE = 120_000;

/** Shares a job's work among its sandboxes. It opens more while work waits, and destroys those that stay idle. */
export class SandboxPool {
  /** Set once no sandbox is left, and none can be opened. */
  failure: Error | undefined;
  readonly #context: PoolContext;
  readonly #providerPools: ProviderPool[];
  readonly #changes = new EventEmitter().setMaxListeners(0);
  readonly #closing = new AbortController();
  readonly #idleTimer = setInterval(() => this.#destroyIdle(), IDLE_CHECK_INTERVAL);
  readonly #waiting = { agents: 0, calls: 0 };
  #isAdopting = false;
  #lastError: unknown;

  constructor(providers: Provider[], context: Pick<PoolContext, "job" | "workerSetup" | "source" | "resolvedAgent">) {
    const { signal, logger } = context.job;
    this.#context = {
      ...context,
      signal: AbortSignal.any([signal, this.#closing.signal]),
      areAllDown: () => !this.workers.some(({ connection }) => connection.isUp),
      onChange: () => void this.#changes.emit("change"),
      onFailure: ({ provider, failures }, error) => {
        this.#lastError = error;
        const isSurvivable = providers.length > 1 || this.workers.length > 0;
        if (isSurvivable && failures === 1)
          logger.warn(`No sandbox could be opened on ${provider.name}. ${messageOf(error)}`);
      },
    };
    this.#providerPools = providers.map((provider) => new ProviderPool(provider, this.#context));
  }

  get workers(): WorkerClient[] {
    return this.#providerPools.flatMap(({ workers }) => [...workers]);
  }

  /** Starts a sandbox with each provider, and returns the first that is ready. `wanted` are agents to reattach to. */
  start(wanted?: Set<string>): Promise<WorkerClient> {
    this.#isAdopting = wanted !== undefined;
    const adoptions = this.#providerPools.map(async (providerPool) => {
      if (wanted) await providerPool.adopt(wanted);
      if (providerPool.workers.size === 0 && providerPool.nextSlotCount > 0) void providerPool.open();
    });
    void Promise.all(adoptions).then(() => {
      this.#isAdopting = false;
      this.#context.onChange();
    });
    return this.#waitFor(() => this.workers[0]);
  }

  /**
   * Runs `work` in a sandbox with room, preferably one that has `commit`. If that one is lost, it retries in another.
   */
  async use<T>(commit: string, work: (worker: WorkerClient) => Promise<T>): Promise<T> {
    for (let losses = 1; ; losses++) {
      const worker = await this.#waitFor(() => {
        // Allow two calls for each prover, one running and one queued, so that no prover waits for the network.
        const free = this.#usable().filter(({ calls, prepared }) => calls < 2 * prepared.provers);
        const rank = (one: WorkerClient): number => one.calls - (one.has(commit) ? one.prepared.provers - 0.5 : 0);
        const best = free.toSorted((a, b) => rank(a) - rank(b))[0];
        if (best) best.calls += 1;
        return best;
      }, "calls");
      try {
        return await work(worker);
      } catch (error) {
        if (!(error instanceof SandboxLostError) || losses === MOST_LOSSES) throw error;
      } finally {
        this.#release(worker, "calls");
      }
    }
  }

  /** Waits for a free slot. Returns undefined as soon as `isWanted` is false. */
  async slot(isWanted: () => boolean): Promise<Slot | undefined> {
    const concurrency = concurrencyOf(this.#context.job.config);
    const worker = await this.#waitFor(() => {
      if (!isWanted()) return null;
      const freeSlots = ({ prepared, agents }: WorkerClient): number => prepared.slots - agents;
      const best = this.#usable().toSorted((a, b) => freeSlots(b) - freeSlots(a))[0];
      const occupied = this.workers.reduce((sum, { agents }) => sum + agents, 0);
      if (!best || freeSlots(best) <= 0 || occupied >= concurrency) return undefined;
      best.agents += 1;
      return best;
    }, "agents");
    return worker ? this.#slotIn(worker) : undefined;
  }

  /** The slot of an agent that an earlier process started, if its sandbox is still there. */
  async slotOf(id: string): Promise<Slot | undefined> {
    for (;;) {
      const worker = this.workers.find(({ held }) => held.delete(id));
      if (worker || !this.#isAdopting) return worker && this.#slotIn(worker);
      await once(this.#changes, "change");
    }
  }

  async close(): Promise<void> {
    const keepsWork = this.failure !== undefined || this.#context.job.signal.aborted;
    this.#closing.abort();
    clearInterval(this.#idleTimer);
    this.#context.onChange();
    await Promise.all(this.#providerPools.map((providerPool) => providerPool.close(keepsWork)));
  }

  #slotIn(worker: WorkerClient): Slot {
    return { worker, release: () => this.#release(worker, "agents") };
  }

  #release(worker: WorkerClient, load: "agents" | "calls"): void {
    worker[load] -= 1;
    worker.lastBusy = Date.now();
    this.#context.onChange();
  }

  #usable(): WorkerClient[] {
    return this.workers.filter((worker) => worker.connection.isUp && !this.#endsSoon(worker));
  }

  /** Whether the sandbox's lifetime is so nearly up that an agent started now might not finish. */
  #endsSoon({ endsAt, lifetime }: WorkerClient): boolean {
    return endsAt - Date.now() < Math.min(1.5 * parseDuration(this.#context.job.config.timeout), lifetime / 4);
  }

  async #waitFor<T>(pick: () => T | undefined, demand?: "agents" | "calls"): Promise<T> {
    if (demand) this.#waiting[demand] += 1;
    try {
      for (;;) {
        const picked = pick();
        if (picked !== undefined) return picked;
        this.#context.signal.throwIfAborted();
        if (demand) this.#openForDemand();
        this.#throwIfNoneLeft();
        await once(this.#changes, "change");
      }
    } finally {
      if (demand) this.#waiting[demand] -= 1;
    }
  }

  #openForDemand(): void {
    const pendingSlots = (): number =>
      this.#providerPools.reduce((sum, providerPool) => sum + providerPool.pendingSlots, 0);
    for (const providerPool of this.#providerPools) {
      while (
        !this.failure &&
        pendingSlots() < Math.max(this.#waiting.agents, this.#waiting.calls) &&
        providerPool.nextSlotCount > 0
      )
        void providerPool.open();
    }
  }

  #throwIfNoneLeft(): void {
    const hasOrExpectsWorker =
      this.#isAdopting || this.#providerPools.some(({ workers, pendingSlots }) => workers.size > 0 || pendingSlots > 0);
    if (!hasOrExpectsWorker) {
      const cause = this.#lastError;
      const exitCode = cause instanceof UserError ? cause.exitCode : 1;
      const message =
        this.#providerPools.length > 1
          ? "Every host has failed, so no more tasks can be run. `mapmend doctor` tries each one."
          : messageOf(cause);
      this.failure ??= new UserError(message, { cause, exitCode });
    }
    if (this.failure) throw this.failure;
  }

  #destroyIdle(): void {
    for (const providerPool of this.#providerPools) {
      for (const worker of providerPool.workers) {
        const isSpare = providerPool.workers.size > 1 && Date.now() - worker.lastBusy > LONGEST_IDLE;
        if (worker.agents + worker.calls === 0 && (isSpare || this.#endsSoon(worker))) providerPool.destroy(worker);
      }
    }
    this.#context.onChange();
  }
}
