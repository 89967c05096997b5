import { setMaxListeners } from "node:events";

/** Timers do not count the time that a laptop sleeps, so the clock is read again this often. */
const TICK = 250;
const [SHORTEST_GRACE, LONGEST_GRACE] = [10_000, 300_000];

/** Ends whatever `map` is doing once `--until` has come: set-up, a wait for a sandbox, tests or proofs. */
export class Deadline {
  /** Also aborts with the signal that it was made from. */
  readonly signal: AbortSignal;
  readonly #controller = new AbortController();
  readonly #clock: NodeJS.Timeout;
  readonly #grace: number;
  #at: number;

  constructor(until: Date | undefined, signal: AbortSignal) {
    this.#at = until?.getTime() ?? Infinity;
    this.#grace = Math.min(Math.max((this.#at - Date.now()) / 10, SHORTEST_GRACE), LONGEST_GRACE);
    this.signal = until ? AbortSignal.any([signal, this.#controller.signal]) : signal;
    setMaxListeners(0, this.signal);
    this.#clock = setInterval(() => Date.now() >= this.#at && this.#controller.abort(), TICK).unref();
  }

  get hasPassed(): boolean {
    return this.#controller.signal.aborted;
  }

  /** For when agents start. They are stopped on time, and their work gets a little longer to be proved. */
  allowGrace(): void {
    this.#at += this.#grace;
  }

  close(): void {
    clearInterval(this.#clock);
  }
}
