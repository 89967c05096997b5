import { EventEmitter } from "node:events";
import {
  ForksPoolWorker,
  type PoolOptions,
  type PoolRunnerInitializer,
  type PoolWorker,
  type WorkerRequest,
} from "vitest/node";

/**
 * A vitest pool of one process, which stays up between runs until `stopProcess`. A thread would not do: when it ends,
 * it closes every descriptor that it ever opened, even one whose number has since been reused.
 */
export class PersistentWorker implements PoolRunnerInitializer {
  readonly name = "mapmend";
  readonly #events = new EventEmitter();
  #fork: ForksPoolWorker | undefined;
  #isSetUp = false;

  createPoolWorker(options: PoolOptions): PoolWorker {
    const answer = (type: string): void =>
      queueMicrotask(() => this.#events.emit("message", { type, __vitest_worker_response__: true }));
    return {
      name: this.name,
      cacheFs: true,
      on: (event, listener) => void this.#events.on(event, listener),
      off: (event, listener) => void this.#events.off(event, listener),
      deserialize: (data) => data,
      start: () => this.#start(options),
      stop: async () => void this.#events.removeAllListeners(),
      send: (message: WorkerRequest) => {
        // Vitest starts and stops a worker around each run. Only the first start is passed on; the rest are faked.
        if (message.type === "stop") return answer("stopped");
        if (message.type === "start" && this.#isSetUp) return answer("started");
        this.#isSetUp = true;
        this.#fork?.send(message);
      },
    };
  }

  async stopProcess(): Promise<void> {
    const fork = this.#fork;
    this.#fork = undefined;
    await fork?.stop();
  }

  async #start(options: PoolOptions): Promise<void> {
    if (this.#fork) return;
    const fork = new ForksPoolWorker(options);
    this.#fork = fork;
    this.#isSetUp = false;
    await fork.start();
    for (const event of ["message", "error", "exit"]) {
      fork.on(event, (value) => {
        if (this.#fork !== fork) return;
        if (event === "exit") this.#fork = undefined;
        if (this.#events.listenerCount(event) > 0) this.#events.emit(event, value);
      });
    }
  }
}
