import { EventEmitter, once } from "node:events";
import { parseDuration } from "../../project/config/duration.ts";
import { concurrencyOf } from "../../project/config/sandbox-schema.ts";
import { messageOf, UserError } from "../../system/errors.ts";
import type { Provider } from "../provider.ts";
import { SandboxLost } from "./connection.ts";
import { type Outfit, Supply } from "./provider-pool.ts";
import type { Station } from "./worker-client.ts";

/** A place for one agent. */
export type Seat = { station: Station; leave(): void };

/** How often one piece of work may lose its sandbox before it is taken for the cause. */
export const MOST_LOSSES = 3;

const TICK = 1000;
const LONGEST_IDLE = 120_000;

/** Shares a job's work among its sandboxes. It opens them as work waits, and lets them go as it ebbs. */
export class Fleet {
  /** Set once no sandbox is left, and none can be opened. */
  failure: Error | undefined;
  readonly #outfit: Outfit;
  readonly #supplies: Supply[];
  readonly #changes = new EventEmitter().setMaxListeners(0);
  readonly #closing = new AbortController();
  readonly #clock = setInterval(() => this.#tidy(), TICK);
  readonly #waiting = { agents: 0, calls: 0 };
  #isAdopting = false;
  #lastError: unknown;

  constructor(providers: Provider[], outfit: Pick<Outfit, "job" | "luggage" | "cargo" | "hire">) {
    const { signal, notices } = outfit.job;
    this.#outfit = {
      ...outfit,
      signal: AbortSignal.any([signal, this.#closing.signal]),
      isAlone: () => !this.stations.some(({ link }) => link.isUp),
      onChange: () => void this.#changes.emit("change"),
      onFailure: ({ provider, failures }, error) => {
        this.#lastError = error;
        const isSurvivable = providers.length > 1 || this.stations.length > 0;
        if (isSurvivable && failures === 1)
          notices.warn(`No sandbox could be opened on ${provider.name}. ${messageOf(error)}`);
      },
    };
    this.#supplies = providers.map((provider) => new Supply(provider, this.#outfit));
  }

  get stations(): Station[] {
    return this.#supplies.flatMap(({ stations }) => [...stations]);
  }

  /** Starts a sandbox with each provider, and returns the first that is ready. `wanted` are agents to take up again. */
  start(wanted?: Set<string>): Promise<Station> {
    this.#isAdopting = wanted !== undefined;
    const adoptions = this.#supplies.map(async (supply) => {
      if (wanted) await supply.adopt(wanted);
      if (supply.stations.size === 0 && supply.nextSize > 0) void supply.open();
    });
    void Promise.all(adoptions).then(() => {
      this.#isAdopting = false;
      this.#outfit.onChange();
    });
    return this.#waitFor(() => this.stations[0]);
  }

  /** Does some work in a sandbox that has room for it, preferably one that has `commit`, and elsewhere if that is lost. */
  async use<T>(commit: string, work: (station: Station) => Promise<T>): Promise<T> {
    for (let losses = 1; ; losses++) {
      const station = await this.#waitFor(() => {
        // One more than it can run, for each prover, so that none waits for the network.
        const free = this.#usable().filter(({ calls, prepared }) => calls < 2 * prepared.provers);
        const rank = (one: Station): number => one.calls - (one.has(commit) ? one.prepared.provers - 0.5 : 0);
        const best = free.toSorted((a, b) => rank(a) - rank(b))[0];
        if (best) best.calls += 1;
        return best;
      }, "calls");
      try {
        return await work(station);
      } catch (error) {
        if (!(error instanceof SandboxLost) || losses === MOST_LOSSES) throw error;
      } finally {
        this.#release(station, "calls");
      }
    }
  }

  /** Waits for a free seat, for as long as it `isWanted`. */
  async seat(isWanted: () => boolean): Promise<Seat | undefined> {
    const concurrency = concurrencyOf(this.#outfit.job.config);
    const station = await this.#waitFor(() => {
      if (!isWanted()) return null;
      const room = ({ prepared, agents }: Station): number => prepared.slots - agents;
      const best = this.#usable().toSorted((a, b) => room(b) - room(a))[0];
      const seated = this.stations.reduce((sum, { agents }) => sum + agents, 0);
      if (!best || room(best) <= 0 || seated >= concurrency) return undefined;
      best.agents += 1;
      return best;
    }, "agents");
    return station ? this.#seatIn(station) : undefined;
  }

  /** The seat of an agent that an earlier process started, if its sandbox is still there. */
  async seatOf(id: string): Promise<Seat | undefined> {
    for (;;) {
      const station = this.stations.find(({ held }) => held.delete(id));
      if (station || !this.#isAdopting) return station && this.#seatIn(station);
      await once(this.#changes, "change");
    }
  }

  async close(): Promise<void> {
    const sparesWork = this.failure !== undefined || this.#outfit.job.signal.aborted;
    this.#closing.abort();
    clearInterval(this.#clock);
    this.#outfit.onChange();
    await Promise.all(this.#supplies.map((supply) => supply.close(sparesWork)));
  }

  #seatIn(station: Station): Seat {
    return { station, leave: () => this.#release(station, "agents") };
  }

  #release(station: Station, load: "agents" | "calls"): void {
    station[load] -= 1;
    station.lastBusy = Date.now();
    this.#outfit.onChange();
  }

  #usable(): Station[] {
    return this.stations.filter((station) => station.link.isUp && !this.#isAging(station));
  }

  /** Whether an agent that started there now might not end before the sandbox does. */
  #isAging({ endsAt, sandbox }: Station): boolean {
    const { config } = this.#outfit.job;
    if (!sandbox.detached || !("lifetime" in config.sandbox)) return false;
    return (
      endsAt - Date.now() < Math.min(1.5 * parseDuration(config.timeout), parseDuration(config.sandbox.lifetime) / 4)
    );
  }

  async #waitFor<T>(pick: () => T | undefined, demand?: "agents" | "calls"): Promise<T> {
    if (demand) this.#waiting[demand] += 1;
    try {
      for (;;) {
        const picked = pick();
        if (picked !== undefined) return picked;
        this.#outfit.signal.throwIfAborted();
        if (demand) this.#grow();
        this.#checkForLoss();
        await once(this.#changes, "change");
      }
    } finally {
      if (demand) this.#waiting[demand] -= 1;
    }
  }

  #grow(): void {
    const coming = (): number => this.#supplies.reduce((sum, supply) => sum + supply.coming, 0);
    for (const supply of this.#supplies) {
      while (!this.failure && coming() < Math.max(this.#waiting.agents, this.#waiting.calls) && supply.nextSize > 0)
        void supply.open();
    }
  }

  #checkForLoss(): void {
    const hasHope = this.#isAdopting || this.#supplies.some(({ stations, coming }) => stations.size > 0 || coming > 0);
    if (!hasHope) {
      const cause = this.#lastError;
      const exitCode = cause instanceof UserError ? cause.exitCode : 1;
      const message = this.#supplies.length > 1 ? "No host is left to work on." : messageOf(cause);
      this.failure ??= new UserError(message, { cause, exitCode });
    }
    if (this.failure) throw this.failure;
  }

  #tidy(): void {
    for (const supply of this.#supplies) {
      for (const station of supply.stations) {
        const isSpare = supply.stations.size > 1 && Date.now() - station.lastBusy > LONGEST_IDLE;
        if (station.agents + station.calls === 0 && (isSpare || this.#isAging(station))) supply.retire(station);
      }
    }
    this.#outfit.onChange();
  }
}
