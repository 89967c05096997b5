import { setTimeout as sleep } from "node:timers/promises";
import { messageOf } from "../../system/errors.ts";
import { firstLine } from "../../system/text/wording.ts";
import type { Hire } from "../../worker/protocol.ts";
import type { Cargo, OpenSandbox, Provider } from "../provider.ts";
import { type Link, SandboxLost } from "./connection.ts";
import type { PoolJob } from "./pool-job.ts";
import { Station } from "./worker-client.ts";
import type { Luggage } from "./worker-setup.ts";

/** What all the supplies of a job share. `hire` is an agent that every sandbox must have. */
export type Outfit = {
  job: PoolJob;
  luggage: Luggage;
  cargo: Cargo;
  hire?: Hire;
  /** Aborts when no more sandboxes are wanted. */
  signal: AbortSignal;
  isAlone(): boolean;
  onChange(): void;
  onFailure(supply: Supply, error: unknown): void;
};

const FIRST_BACK_OFF = 30_000;
const LONGEST_BACK_OFF = 15 * 60_000;
const LONGEST_FAREWELL = 30_000;

/** One provider's sandboxes through their lives: opened or adopted, prepared, lost, and destroyed. */
export class Supply {
  readonly provider: Provider;
  readonly stations = new Set<Station>();
  /** The seats in sandboxes that are not ready yet. */
  coming = 0;
  /** Since the last success. */
  failures = 0;
  readonly #outfit: Outfit;
  readonly #chores = new Set<Promise<unknown>>();
  /** Out of reach, and perhaps still at work. */
  readonly #stranded: Station[] = [];
  #notBefore = 0;
  #hasWarned = false;

  constructor(provider: Provider, outfit: Outfit) {
    this.provider = provider;
    this.#outfit = outfit;
  }

  /** The seats of the next sandbox, if one may be opened now. After a failure, one at a time is tried, and ever later. */
  get nextSize(): number {
    if (Date.now() < this.#notBefore || (this.coming > 0 && (this.failures > 0 || this.stations.size === 0))) return 0;
    const taken = [...this.stations].reduce(
      (sum, { sandbox, prepared }) => sum + Math.max(sandbox.slots, prepared.slots),
      0,
    );
    return Math.max(0, Math.min(this.provider.slots, this.provider.capacity - this.coming - taken));
  }

  open(): Promise<void> {
    const slots = this.nextSize;
    const { job, luggage, cargo, hire, signal } = this.#outfit;
    return this.#expect(slots, async () => {
      const station = this.#stationIn(await this.provider.open(slots, job.startedAt, signal));
      const hangUp = (): void => station.link.close();
      signal.addEventListener("abort", hangUp);
      try {
        signal.throwIfAborted();
        await station.prepare(luggage, cargo, signal);
        if (hire) await station.link.call("findAgent", hire, { signal });
        await station.sandbox.afterSetup?.().catch((error: unknown) => {
          job.notices.warn(
            `No snapshot could be made, so each sandbox runs setup itself. ${firstLine(messageOf(error))}`,
          );
        });
        signal.throwIfAborted();
      } catch (error) {
        this.retire(station);
        throw error;
      } finally {
        signal.removeEventListener("abort", hangUp);
      }
      this.#admit(station);
      for (const old of this.#stranded.splice(0)) this.retire(old);
    });
  }

  /** Takes over the sandboxes that an earlier process opened for the same run. */
  adopt(wanted: Set<string>): Promise<void> {
    const { job } = this.#outfit;
    return this.#expect(this.provider.capacity, async () => {
      const found = (await this.provider.find()).filter(({ label }) => label.started === Date.parse(job.startedAt));
      const adoptions = found.map(async (sandbox) => {
        const station = this.#stationIn(sandbox);
        const adopted = await station.adopt(wanted).catch((error: unknown) => error);
        if (adopted === true) this.#admit(station);
        else if (adopted instanceof SandboxLost && adopted.mayBeAlive) this.#stranded.push(station);
        else this.retire(station);
      });
      await Promise.all(adoptions);
    });
  }

  /** Destroys a sandbox. Nothing waits for that but the end of the job, and not for long. */
  retire(station: Station): void {
    this.stations.delete(station);
    station.link.close();
    const { name } = station.sandbox;
    const giveUp = sleep(LONGEST_FAREWELL, undefined, { ref: false }).then(() =>
      Promise.reject(new Error("It does not answer.")),
    );
    const destroyed = Promise.race([station.sandbox.destroy(), giveUp]).catch((error: unknown) => {
      const reason = firstLine(messageOf(error));
      this.#outfit.job.notices.warn(
        `The sandbox ${name} could not be removed. ${reason}\nIts lifetime ends it, or \`mapmend clean\`.`,
      );
    });
    this.#track(destroyed);
  }

  /** Sandboxes with work that was never collected stay for `map --resume`, if `sparesWork`. */
  async close(sparesWork: boolean): Promise<void> {
    const settle = async (): Promise<void> => {
      while (this.#chores.size > 0) await Promise.all(this.#chores);
    };
    for (const station of this.stations) if (station.held.size === 0) this.retire(station);
    if (!sparesWork) for (const station of this.#stranded.splice(0)) this.retire(station);
    await settle();
    for (const station of this.stations) station.link.close();
    await this.provider.close();
  }

  #stationIn(sandbox: OpenSandbox): Station {
    const { job, isAlone, onChange } = this.#outfit;
    const watch = ({ isUp, loss }: Link): void => {
      if (!this.stations.has(station)) return;
      if (loss) job.notices.warn(loss.message);
      else
        job.notices.info(
          isUp ? `Reconnected to ${sandbox.name}.` : `Lost the connection to ${sandbox.name}. Its agents carry on.`,
        );
      if (loss?.mayBeAlive && this.stations.delete(station)) this.#stranded.push(station);
      else if (loss) this.retire(station);
      onChange();
    };
    const station: Station = new Station(sandbox, job, { signal: job.signal, isAlone, onChange: watch });
    return station;
  }

  #admit(station: Station): void {
    const { unconfinedBecause } = station.prepared;
    if (unconfinedBecause && !this.#hasWarned) {
      const place = station.sandbox.detached ? ` on ${this.provider.name}` : "";
      this.#outfit.job.notices.warn(
        `Running unconfined${place}, because ${unconfinedBecause}. Agents and tests can read and write all that you can.`,
      );
      this.#hasWarned = true;
    }
    this.failures = 0;
    station.lastBusy = Date.now();
    this.stations.add(station);
  }

  #expect(seats: number, work: () => Promise<void>): Promise<void> {
    const { signal, onFailure, onChange } = this.#outfit;
    this.coming += seats;
    const failed = (error: unknown): void => {
      this.#notBefore = Date.now() + Math.min(FIRST_BACK_OFF * 2 ** this.failures++, LONGEST_BACK_OFF);
      if (!signal.aborted) onFailure(this, error);
    };
    const done = work()
      .catch(failed)
      .then(() => {
        this.coming -= seats;
        onChange();
      });
    this.#track(done);
    return done;
  }

  #track(chore: Promise<void>): void {
    this.#chores.add(chore);
    void chore.then(() => this.#chores.delete(chore));
  }
}
