import { setMaxListeners } from "node:events";
import { existsSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import type { Usage } from "../../agents/events.ts";
import { ifCode } from "../../system/errors.ts";
import { count } from "../../system/text/wording.ts";
import type { RunFolder } from "../store/run-folder.ts";
import type { AgentRun, Run } from "../store/schema.ts";

/** The most that a run's agents may spend, in dollars or in tokens. */
export type Budget = { usd: number } | { tokens: number };

/** The limits of a whole run. */
export type Bounds = { budget?: Budget; until?: Date };

/** Why a run stopped early. `limit`: `--budget` or `--until`. `interrupt`: Ctrl-C. `fault`: it cannot go on. */
export type Halt = { kind: "limit" | "interrupt" | "fault"; reason: string };

export const TIME_IS_UP: Halt = { kind: "limit", reason: "The time given with --until has come." };

/** Timers do not count the time that a laptop sleeps, so the clock is read again this often. */
const TICK = 1000;

/** The tokens of a long conversation, each of whose turns sends all the earlier ones again. */
const COSTLY_AGENT = 2_000_000;

/** Says when agents may start: not during a pause, and not once the run has halted. */
export class RunLimits {
  halted: Halt | undefined;
  readonly #folder: RunFolder;
  readonly #bounds: Bounds;
  readonly #slots: number;
  readonly #halting = new AbortController();
  readonly #clock: NodeJS.Timeout;

  constructor(folder: RunFolder, bounds: Bounds, slots: number) {
    this.#folder = folder;
    this.#slots = slots;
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
    if (!existsSync(this.#folder.path)) this.halt({ kind: "fault", reason: "The run's folder was removed." });
    if (until && Date.now() >= until.getTime()) this.halt(TIME_IS_UP);
    if (!budget || remainingBudget(budget, this.#folder.run, this.#slots) > 0) return;
    const { length } = unreportedRuns(budget, this.#folder.run);
    const counting = length > 0 ? `, counting ${count(length, "agent")} that ended without reporting a cost` : "";
    this.halt({ kind: "limit", reason: `The budget is spent${counting}.` });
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
        ? "no cost, so mapmend cannot enforce a budget in dollars. Give it in tokens"
        : "no tokens, so mapmend cannot enforce the budget. Use --until to limit the run by time instead";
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
    return Math.max(0, remainingBudget(budget, this.#folder.run, this.#slots) - promised) / Math.max(1, agentsSharing);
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

/** The agents that were cut off before they reported what they had spent. Most report it only at the end. */
function unreportedRuns(budget: Budget, { agentRuns }: Run): AgentRun[] {
  return agentRuns.filter(
    ({ endedAt, hasWorked, usage }) =>
      endedAt &&
      ("usd" in budget
        ? usage.costUsd === null && (hasWorked || tokensOf(usage) > 0)
        : hasWorked && tokensOf(usage) === 0),
  );
}

/**
 * Each unreported agent is taken to have spent its allowance of dollars. In tokens it is taken to match the costliest
 * agent or, until one has reported, to have spent one slot's share, up to COSTLY_AGENT.
 */
function remainingBudget(budget: Budget, run: Run, slots: number): number {
  const unreported = unreportedRuns(budget, run);
  if ("usd" in budget)
    return budget.usd - (run.usage.costUsd ?? 0) - unreported.reduce((sum, one) => sum + (one.allowanceUsd ?? 0), 0);
  const costliest = Math.max(0, ...run.agentRuns.map(({ usage }) => tokensOf(usage)));
  return (
    budget.tokens -
    tokensOf(run.usage) -
    unreported.length * (costliest || Math.min(budget.tokens / slots, COSTLY_AGENT))
  );
}

function tokensOf({ inputTokens, outputTokens }: Usage): number {
  return inputTokens + outputTokens;
}
