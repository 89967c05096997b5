import { setTimeout as sleep } from "node:timers/promises";
import { messageOf } from "../../system/errors.ts";
import { firstLine } from "../../system/text/wording.ts";
import type { ResolvedAgent } from "../../worker/protocol.ts";
import type { OpenSandbox, Provider, RepositorySource } from "../provider.ts";
import { SandboxLostError, type WorkerConnection } from "./connection.ts";
import type { PoolJob } from "./pool-job.ts";
import { WorkerClient } from "./worker-client.ts";
import type { WorkerSetup } from "./worker-setup.ts";

/** What all the provider pools of a job share. `resolvedAgent` is an agent that every sandbox must have. */
export type PoolContext = {
  job: PoolJob;
  workerSetup: WorkerSetup;
  source: RepositorySource;
  resolvedAgent?: ResolvedAgent;
  /** Aborts when no more sandboxes are wanted. */
  signal: AbortSignal;
  areAllDown(): boolean;
  onChange(): void;
  onFailure(providerPool: ProviderPool, error: unknown): void;
};

const FIRST_BACK_OFF = 30_000;
const LONGEST_BACK_OFF = 15 * 60_000;
const DESTROY_TIMEOUT = 30_000;

/** Opens or adopts one provider's sandboxes, prepares them, and destroys them. */
export class ProviderPool {
  readonly provider: Provider;
  readonly workers = new Set<WorkerClient>();
  /** The slots in sandboxes that are not ready yet. */
  pendingSlots = 0;
  /** How many attempts to open a sandbox have failed since the last success. */
  failures = 0;
  readonly #context: PoolContext;
  readonly #operations = new Set<Promise<unknown>>();
  /** Workers that are out of reach, and whose agents may still be running. */
  readonly #unreachable: WorkerClient[] = [];
  #retryAt = 0;
  #hasWarnedUnconfined = false;

  constructor(provider: Provider, context: PoolContext) {
    this.provider = provider;
    this.#context = context;
  }

  /**
   * The slots of the next sandbox, or 0 if none may be opened now. Until one is ready, and after a failure, only one is
   * opened at a time. Each failure doubles the delay before the next try.
   */
  get nextSlotCount(): number {
    if (Date.now() < this.#retryAt || (this.pendingSlots > 0 && (this.failures > 0 || this.workers.size === 0)))
      return 0;
    const taken = [...this.workers].reduce(
      (sum, { sandbox, prepared }) => sum + Math.max(sandbox.slots, prepared.slots),
      0,
    );
    return Math.max(0, Math.min(this.provider.slots, this.provider.capacity - this.pendingSlots - taken));
  }

  open(): Promise<void> {
    const slots = this.nextSlotCount;
    const { job, workerSetup, source, resolvedAgent, signal } = this.#context;
    return this.#withPendingSlots(slots, async () => {
      const worker = this.#clientFor(await this.provider.open(slots, job.startedAt, signal));
      const disconnect = (): void => worker.connection.close();
      signal.addEventListener("abort", disconnect);
      try {
        signal.throwIfAborted();
        await worker.prepare(workerSetup, source, signal);
        if (resolvedAgent) await worker.connection.call("findAgent", resolvedAgent, { signal });
        await worker.sandbox.afterSetup?.().catch((error: unknown) => {
          job.logger.warn(
            `No snapshot could be made, so each sandbox runs setup itself. ${firstLine(messageOf(error))}`,
          );
        });
        signal.throwIfAborted();
      } catch (error) {
        this.destroy(worker);
        throw error;
      } finally {
        signal.removeEventListener("abort", disconnect);
      }
      this.#addWorker(worker);
      for (const old of this.#unreachable.splice(0)) this.destroy(old);
    });
  }

  /** Takes over the sandboxes that an earlier process opened for the same run. */
  adopt(wanted: Set<string>): Promise<void> {
    const { job } = this.#context;
    return this.#withPendingSlots(this.provider.capacity, async () => {
      const found = (await this.provider.find()).filter(({ label }) => label.started === Date.parse(job.startedAt));
      const adoptions = found.map(async (sandbox) => {
        const worker = this.#clientFor(sandbox);
        const adopted = await worker.adopt(wanted).catch((error: unknown) => {
          if (error instanceof SandboxLostError) return error;
          job.logger.warn(
            `The sandbox ${sandbox.name} could not be reattached, so it is removed. ${firstLine(messageOf(error))}`,
          );
          return false;
        });
        if (adopted === true) this.#addWorker(worker);
        else if (adopted instanceof SandboxLostError && adopted.mayBeAlive) this.#unreachable.push(worker);
        else this.destroy(worker);
      });
      await Promise.all(adoptions);
    });
  }

  /** Destroys a sandbox in the background. Only `close` waits for that, and for at most DESTROY_TIMEOUT. */
  destroy(worker: WorkerClient): void {
    this.workers.delete(worker);
    worker.connection.close();
    const { name } = worker.sandbox;
    const giveUp = sleep(DESTROY_TIMEOUT, undefined, { ref: false }).then(() =>
      Promise.reject(new Error("It does not answer.")),
    );
    const destroyed = Promise.race([worker.sandbox.destroy(), giveUp]).catch((error: unknown) => {
      const reason = firstLine(messageOf(error));
      this.#context.job.logger.warn(
        `The sandbox ${name} could not be removed. ${reason}\nIt ends when its lifetime is up. To remove it sooner, run \`mapmend clean\`.`,
      );
    });
    this.#track(destroyed);
  }

  /**
   * Destroys the sandboxes, but leaves for `map --resume` those that hold work which is not stored yet and,
   * with `keepsWork`, those that are out of reach.
   */
  async close(keepsWork: boolean): Promise<void> {
    const waitForOperations = async (): Promise<void> => {
      while (this.#operations.size > 0) await Promise.all(this.#operations);
    };
    for (const worker of this.workers)
      if (worker.held.size === 0 && !(worker.sandbox.detached && worker.unstored.size > 0)) this.destroy(worker);
    if (!keepsWork) for (const worker of this.#unreachable.splice(0)) this.destroy(worker);
    await waitForOperations();
    for (const worker of this.workers) worker.connection.close();
    await this.provider.close();
  }

  #clientFor(sandbox: OpenSandbox): WorkerClient {
    const { job, areAllDown, onChange } = this.#context;
    const onConnectionChange = ({ isUp, loss }: WorkerConnection): void => {
      if (!this.workers.has(worker)) return;
      if (loss) job.logger.warn(loss.message);
      else
        job.logger.info(
          isUp ? `Reconnected to ${sandbox.name}.` : `Lost the connection to ${sandbox.name}. Its agents carry on.`,
        );
      if (loss?.mayBeAlive && this.workers.delete(worker)) this.#unreachable.push(worker);
      else if (loss) this.destroy(worker);
      onChange();
    };
    const worker: WorkerClient = new WorkerClient(sandbox, job, {
      signal: job.signal,
      areAllDown,
      onChange: onConnectionChange,
    });
    return worker;
  }

  #addWorker(worker: WorkerClient): void {
    const { unconfinedBecause, remedy } = worker.prepared;
    if (unconfinedBecause && !this.#hasWarnedUnconfined) {
      const place = worker.sandbox.detached ? ` on ${this.provider.name}` : "";
      this.#context.job.logger.warn(
        `Running unconfined${place}, because ${unconfinedBecause}. Agents and tests can read and write all that you can.${remedy ? ` ${remedy}` : ""}`,
      );
      this.#hasWarnedUnconfined = true;
    }
    this.failures = 0;
    worker.lastBusy = Date.now();
    this.workers.add(worker);
  }

  #withPendingSlots(slots: number, work: () => Promise<void>): Promise<void> {
    const { signal, onFailure, onChange } = this.#context;
    this.pendingSlots += slots;
    const failed = (error: unknown): void => {
      this.#retryAt = Date.now() + Math.min(FIRST_BACK_OFF * 2 ** this.failures++, LONGEST_BACK_OFF);
      if (!signal.aborted) onFailure(this, error);
    };
    const done = work()
      .catch(failed)
      .then(() => {
        this.pendingSlots -= slots;
        onChange();
      });
    this.#track(done);
    return done;
  }

  #track(operation: Promise<void>): void {
    this.#operations.add(operation);
    void operation.then(() => this.#operations.delete(operation));
  }
}
