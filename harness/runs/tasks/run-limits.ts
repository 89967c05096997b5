import { setMaxListeners } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import type { Usage } from "../../agents/events.ts";
import { ifCode } from "../../system/errors.ts";
import type { RunFolder } from "../store/run-folder.ts";
import type { Run } from "../store/schema.ts";

/** The most that a run's agents may spend, in dollars or in tokens. */
export type Budget = { usd: number } | { tokens: number };

/** The limits of a whole run. */
export type Bounds = { budget?: Budget; until?: Date };

/** Why a run stopped early. `limit`: `--budget` or `--until`. `interrupt`: Ctrl-C. `fault`: it cannot go on. */
export type Halt = { kind: "limit" | "interrupt" | "fault"; reason: string };

/** Timers do not count the time that a laptop sleeps, so the clock is read again this often. */
const TICK = 1000;

/** Says when agents may start: not during a pause, and not once the run has halted. */
export class RunLimits {
  halted: Halt | undefined;
  readonly #folder: RunFolder;
  readonly #bounds: Bounds;
  readonly #halting = new AbortController();
  readonly #clock: NodeJS.Timeout;

  constructor(folder: RunFolder, bounds: Bounds) {
    this.#folder = folder;
    this.#bounds = bounds;
    setMaxListeners(0, this.#halting.signal);
    this.#clock = setInterval(() => this.checkBounds(), TICK).unref();
  }

  onHalt(listener: () => void): void {
    this.#halting.signal.addEventListener("abort", listener);
  }

  halt(halt: Halt): void {
    if (this.halted) return;
    this.halted = halt;
    this.#halting.abort();
  }

  checkBounds(): void {
    const { budget, until } = this.#bounds;
    if (until && Date.now() >= until.getTime())
      this.halt({ kind: "limit", reason: "The time given with --until has come." });
    if (budget && remainingBudget(budget, this.#folder.run) <= 0)
      this.halt({ kind: "limit", reason: "The budget is spent." });
  }

  /** Halts the run if an agent reports no usage in the budget's unit, because it could then spend without limit. */
  checkUsageReported(usage: Usage, agent: string): void {
    const { budget } = this.#bounds;
    if (
      !budget ||
      agent === "builtin" ||
      ("usd" in budget ? usage.costUsd !== null : usage.inputTokens + usage.outputTokens > 0)
    )
      return;
    const advice =
      "usd" in budget
        ? "no cost, so a budget in dollars cannot be kept. Give it in tokens"
        : "no tokens, so the budget cannot be kept. Use --until";
    this.halt({ kind: "fault", reason: `The ${agent} agent reports ${advice}.` });
  }

  /** One agent's share of the dollars that are neither spent nor reserved for a running agent. */
  allowanceUsd(agentsSharing: number): number | undefined {
    const { budget } = this.#bounds;
    if (!budget || !("usd" in budget)) return undefined;
    const working = this.#folder.run.agentRuns.filter(({ endedAt }) => !endedAt);
    const promised = working.reduce(
      (sum, { allowanceUsd = 0, usage }) => sum + Math.max(0, allowanceUsd - (usage.costUsd ?? 0)),
      0,
    );
    return Math.max(0, remainingBudget(budget, this.#folder.run) - promised) / Math.max(1, agentsSharing);
  }

  pause(until: Date, reason: string): boolean {
    if (until.getTime() <= this.#pausedUntil()) return false;
    this.#folder.record({
      type: "paused",
      pause: { from: new Date().toISOString(), until: until.toISOString(), reason },
    });
    return true;
  }

  /** Waits out any pause. Returns whether an agent may start. */
  async waitUntilAllowed(): Promise<boolean> {
    this.checkBounds();
    const { until } = this.#bounds;
    if (until && this.#pausedUntil() > until.getTime())
      this.halt({ kind: "limit", reason: "The usage limit resets only after the time given with --until." });
    while (!this.halted && Date.now() < this.#pausedUntil())
      await this.wait(Math.min(TICK, this.#pausedUntil() - Date.now()));
    if (!this.halted && this.#folder.run.status === "paused") this.#folder.setStatus("running");
    return !this.halted;
  }

  /** Sleeps, but returns early if the run halts. */
  async wait(milliseconds: number): Promise<void> {
    await sleep(milliseconds, undefined, { signal: this.#halting.signal }).catch(ifCode(["ABORT_ERR"], undefined));
  }

  close(): void {
    clearInterval(this.#clock);
  }

  #pausedUntil(): number {
    return Date.parse(this.#folder.run.pauses.at(-1)?.until ?? "") || 0;
  }
}

function remainingBudget(budget: Budget, { usage, agentRuns }: Run): number {
  if ("tokens" in budget) return budget.tokens - usage.inputTokens - usage.outputTokens;
  // Claude reports its cost only at the end. An agent that was cut off earlier is assumed to have spent its allowance.
  const unreported = agentRuns.filter(
    ({ endedAt, usage: own }) => endedAt && own.costUsd === null && own.inputTokens > 0,
  );
  return budget.usd - (usage.costUsd ?? 0) - unreported.reduce((sum, { allowanceUsd = 0 }) => sum + allowanceUsd, 0);
}
