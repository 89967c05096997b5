import { setTimeout as sleep } from "node:timers/promises";
import { ifCode, messageOf } from "../../system/errors.ts";
import { type Child, describeExit, type Exit } from "../../system/process/child.ts";
import { type Caller, connect, DisconnectedError } from "../../system/process/rpc.ts";
import { firstLine, lastLines } from "../../system/text/wording.ts";
import { type Greeting, workerProtocol } from "../../worker/protocol.ts";
import type { OpenSandbox } from "../provider.ts";

/** Calls one method of the worker's protocol. */
export type WorkerCall = Caller<typeof workerProtocol>;

/** A worker has ended or, with `mayBeAlive`, has been out of reach for too long. */
export class SandboxLostError extends Error {
  readonly mayBeAlive: boolean;

  constructor(message: string, mayBeAlive: boolean) {
    super(message);
    this.mayBeAlive = mayBeAlive;
  }
}

/** How a connection reports to its pool, and learns how long to keep reconnecting. */
export type ConnectionWatcher = {
  signal: AbortSignal;
  /** Whether every sandbox is out of reach. The fault is then probably local and temporary, so retries last longer. */
  areAllDown(): boolean;
  onChange(connection: WorkerConnection): void;
};

type Channel = { child: Child; call: WorkerCall; ended: Promise<string> };

const FIRST_CONNECT_TIMEOUT = 120_000;
const SHORTEST_CONNECT_TIMEOUT = 15_000;
const LONGEST_RETRY_DELAY = 10_000;
const ALL_DOWN_TIMEOUT_FACTOR = 10;
const MOST_MISSED_HEARTBEATS = 6;

/** The connection to one worker. If it breaks, it reconnects and repeats each call that was under way. */
export class WorkerConnection {
  /** False before the first connect, while reconnecting, and once the sandbox is lost. */
  isUp = false;
  loss: SandboxLostError | undefined;
  readonly #sandbox: OpenSandbox;
  readonly #watcher: ConnectionWatcher;
  #channel: Promise<Channel> | undefined;
  #child: Child | undefined;
  #exit: Exit | undefined;
  #isClosed = false;

  constructor(sandbox: OpenSandbox, watcher: ConnectionWatcher) {
    this.#sandbox = sandbox;
    this.#watcher = watcher;
  }

  async open(): Promise<Greeting> {
    this.#channel = this.#openChannel(FIRST_CONNECT_TIMEOUT).catch(async (error: unknown) => {
      throw this.#markLost(messageOf(error), (await this.#sandbox.detached?.hasEnded(this.#exit)) === false);
    });
    return this.call("greet", null);
  }

  readonly call: WorkerCall = async (method, request, options) => {
    for (;;) {
      const channel = await this.#channel;
      if (!channel) throw new Error("The connection to the worker was never opened.");
      try {
        return await channel.call(method, request, options);
      } catch (error) {
        if (!(error instanceof DisconnectedError)) throw error;
      }
    }
  };

  /** Disconnects. A detached worker keeps running. */
  close(): void {
    this.#isClosed = true;
    this.#child?.kill();
  }

  async #openChannel(timeout: number): Promise<Channel> {
    this.#exit = undefined;
    const child = await this.#sandbox.connect();
    this.#child = child;
    let stderr = "";
    child.stderr.setEncoding("utf8").on("data", (text: string) => {
      stderr = lastLines(stderr + text, 20).slice(-4000);
    });
    const ended = child.exited.then((exit) => {
      this.#exit = exit;
      const subject = this.#sandbox.detached ? "The connection to" : "The worker in";
      return `${subject} the sandbox ${this.#sandbox.name} ${describeExit(exit)}.\n${stderr}`.trim();
    });
    const channel = { child, ended, call: connect(workerProtocol, child.stdout, child.stdin, ended) };
    const timer = setTimeout(child.kill, this.#isClosed ? 0 : timeout);
    await channel.call("greet", null).finally(() => clearTimeout(timer));

    this.isUp = true;
    this.#startHeartbeat(channel);
    void ended.then((reason) => {
      this.isUp = false;
      this.#channel = this.#reconnect(reason);
      // `#markLost` reports a failed reconnect to the watcher, and each `call` throws it.
      this.#channel.catch(() => undefined);
    });
    return channel;
  }

  // A connection whose other end has vanished does not close by itself. Missed heartbeats are counted, not timed, so
  // that a laptop that wakes from sleep does not drop a healthy connection.
  #startHeartbeat({ child, call, ended }: Channel): void {
    if (!this.#sandbox.detached) return;
    let unanswered = 0;
    child.stdout.on("data", () => {
      unanswered = 0;
    });
    const interval = Math.min(
      Math.max(this.#sandbox.detached.reconnectTimeout, SHORTEST_CONNECT_TIMEOUT) / MOST_MISSED_HEARTBEATS,
      60_000,
    );
    const heartbeat = setInterval(() => {
      // A failed heartbeat needs no handling: either it counts as unanswered, or the channel has ended.
      if (++unanswered > MOST_MISSED_HEARTBEATS) child.kill();
      else call("greet", null).catch(() => undefined);
    }, interval);
    void ended.then(() => clearInterval(heartbeat));
  }

  async #reconnect(reason: string): Promise<Channel> {
    const { name, detached } = this.#sandbox;
    const { signal, areAllDown, onChange } = this.#watcher;
    if (!detached || this.#isClosed) throw this.#markLost(reason, false);
    onChange(this);
    let waited = 0;
    for (let wait = 250; ; wait = Math.min(2 * wait, LONGEST_RETRY_DELAY)) {
      const since = performance.now();
      const channelOrError = await this.#openChannel(
        Math.max(detached.reconnectTimeout, SHORTEST_CONNECT_TIMEOUT),
      ).catch(messageOf);
      if (typeof channelOrError !== "string") {
        onChange(this);
        return channelOrError;
      }
      if (this.#isClosed || (await detached.hasEnded(this.#exit)))
        throw this.#markLost(`The sandbox ${name} has ended.`, false);
      if (waited >= detached.reconnectTimeout || signal.aborted)
        throw this.#markLost(`The sandbox ${name} is out of reach. ${firstLine(channelOrError)}`, true);
      await sleep(wait, undefined, { signal }).catch(ifCode(["ABORT_ERR"], undefined));
      waited += (performance.now() - since) / (areAllDown() ? ALL_DOWN_TIMEOUT_FACTOR : 1);
    }
  }

  #markLost(reason: string, mayBeAlive: boolean): SandboxLostError {
    this.loss = new SandboxLostError(reason, mayBeAlive);
    if (!this.#isClosed) this.#watcher.onChange(this);
    return this.loss;
  }
}
