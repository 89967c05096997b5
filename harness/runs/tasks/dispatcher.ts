import PQueue from "p-queue";
import { agentFor } from "../../agents/choose-agent.ts";
import { type Fault, NO_USAGE } from "../../agents/events.ts";
import { keepRefreshedLogin, readLogin, secretsOf } from "../../agents/login.ts";
import { describeAgent, settingsOf } from "../../project/config/roles.ts";
import type { Role } from "../../project/config/schema.ts";
import type { Work } from "../../proof/schema.ts";
import { SandboxLostError } from "../../sandboxes/pool/connection.ts";
import { MOST_LOSSES, type Slot } from "../../sandboxes/pool/sandbox-pool.ts";
import type { WorkerClient } from "../../sandboxes/pool/worker-client.ts";
import type { Workers } from "../../sandboxes/pool/workers.ts";
import { messageOf } from "../../system/errors.ts";
import { storePack } from "../../system/git/store-pack.ts";
import type { Secrets } from "../../system/secrets.ts";
import type { AgentResult, NumberedEvent } from "../../worker/protocol.ts";
import type { Job } from "../context/invocation.ts";
import { resolveAgent } from "../context/resolve-agent.ts";
import { storeCalls } from "../store/agent-calls.ts";
import { agentLog, LOG_FILE, type LoggedEvent, lastLoggedNumber } from "../store/agent-log.ts";
import type { RunFolder } from "../store/run-folder.ts";
import type { AgentRun } from "../store/schema.ts";
import { type ErrorStreak, extendStreak, NO_STREAK, reasonToStop } from "./error-streak.ts";
import type { RunLimits } from "./run-limits.ts";

/** One piece of work for an agent. `task` and `messages` are called at each start, so that a restart sees news. */
export type DispatchRequest = {
  id: string;
  role: Role;
  task(): Record<string, unknown>;
  /** How the work will be proved, if it will. */
  proof?: Omit<Work, "tip" | "secrets">;
  start: string;
  from?: string;
  /** Priority in the queue. Without it the request goes before every task, because something is waiting for it. */
  urgency?: number;
  messages(): string[];
  /** Asked when its turn comes. If the answer is no, no agent is started. */
  isNeeded?(): Promise<boolean>;
  /** Called when the agent has ended, before the next in the queue gets its turn. */
  onEnd?(tip: string): void;
};

/** What an agent left. `isUnfinished` means that the run halted first; `tip` then has the work so far. */
export type DispatchResult = Pick<AgentResult, "tip" | "ignored" | "answer" | "isAnswerTooLarge" | "crash"> & {
  isUnfinished?: boolean;
};

/** Where an agent is running. `process` is the id of its AgentRun, by which the worker knows it. */
export type RunningAgent = { worker: WorkerClient; process: string };

/** The slot for an agent. With `record`, an earlier process already started the agent there. */
type Assignment = { slot: Slot; record?: AgentRun };

type StartResult = DispatchResult & Pick<AgentResult, "fault" | "wasStopped"> & { hasActed?: boolean };

/** Seconds before each retry after a temporary fault. */
const BACK_OFF = [2, 15, 60];
const TOP_PRIORITY = 10;
const MOST_PAUSES = 12;
const DEFAULT_PAUSE = 30 * 60_000;

/** The faults that no waiting mends, each with what the user can do about it. */
const REMEDIES: Partial<Record<Fault["kind"], string>> = {
  login: "Log in again; `mapmend doctor` shows which login is used.",
  account: "Check that account's credit, limits and status; `mapmend doctor` shows which login is used.",
  model: 'Check the agent\'s "model" in the config, and that its account and endpoint offer that model.',
  machine: "",
};

/**
 * Runs every agent, within the run's concurrency and limits. It restarts an agent after a fault that is not the agent's
 * own, such as a lost sandbox or a usage limit.
 */
export class Dispatcher {
  readonly #job: Job;
  readonly #workers: Workers;
  readonly #folder: RunFolder;
  readonly #runLimits: RunLimits;
  readonly #queue: PQueue;
  readonly #logs = new Map<string, (event: LoggedEvent) => void>();
  readonly #working = new Map<string, RunningAgent>();
  readonly #logins = new Map<Role, Secrets>();
  readonly #unreleased = new Map<string, RunningAgent[]>();
  readonly #stopRequested = new Set<string>();
  #streak: ErrorStreak = NO_STREAK;
  onStart: (id: string) => void = () => undefined;
  /** Called with the tasks that have failed through an error that has since stopped the run. */
  onStreak: (ids: string[]) => void = () => undefined;

  constructor(job: Job, workers: Workers, folder: RunFolder, runLimits: RunLimits) {
    this.#job = job;
    this.#workers = workers;
    this.#folder = folder;
    this.#runLimits = runLimits;
    this.#queue = new PQueue({ concurrency: workers.slots });
    runLimits.onHalt(() => {
      for (const id of this.#working.keys()) void this.#steer(id);
    });
  }

  async run(order: DispatchRequest): Promise<DispatchResult> {
    const record = this.#folder.run.agentRuns.findLast(({ task }) => task === order.id);
    const slot = record && (await this.#workers.slotOf(record.id));
    try {
      // A reattached agent already holds a slot, so it must not queue behind agents that are waiting for that slot.
      return await (slot
        ? this.#runWithRetries(order, { slot, record })
        : this.#queue.add(() => this.#takeTurn(order), { priority: order.urgency ?? TOP_PRIORITY }));
    } finally {
      this.#stopRequested.delete(order.id);
      this.#logs.delete(order.id);
    }
  }

  /** Lets the sandboxes drop their copies of an agent's work. Call it once the work has its ref and journal entry. */
  release(id: string): void {
    for (const { worker, process } of this.#unreleased.get(id) ?? []) worker.forget(process);
    this.#unreleased.delete(id);
  }

  /** The secrets in a role's login, as its last agent was given them. */
  async loginSecretsOf(role: Role): Promise<Secrets> {
    const known = this.#logins.get(role);
    if (known) return known;
    const { login } = await agentFor(settingsOf(this.#job.config, role).agent);
    const credentials = await readLogin(login);
    return credentials ? secretsOf(login, credentials) : {};
  }

  runningAgent(id: string): RunningAgent | undefined {
    return this.#working.get(id);
  }

  /** Returns whether the agent was running and received the message. */
  async message(id: string, text: string): Promise<boolean> {
    this.log(id, { type: "notice", text: `Message: ${text}` });
    return this.#steer(id, text);
  }

  async stop(id: string): Promise<void> {
    this.#stopRequested.add(id);
    await this.#steer(id);
  }

  log(id: string, event: LoggedEvent): void {
    const file = this.#folder.taskFile(id, LOG_FILE);
    const log = this.#logs.get(id) ?? agentLog(file, this.#folder.mask);
    this.#logs.set(id, log);
    log(event);
  }

  // Sends a message to a running agent or, with no message, stops it. Returns whether it was still running.
  async #steer(id: string, message?: string): Promise<boolean> {
    const working = this.#working.get(id);
    if (!working) return false;
    return working.worker.steer(working.process, message).catch((error: unknown) => {
      // If its sandbox is lost, `#runWithRetries` starts the agent again elsewhere, and it reads its messages then.
      if (error instanceof SandboxLostError) return false;
      this.#job.logger.warn(
        `${id} could not be ${message === undefined ? "stopped" : "messaged"}. ${messageOf(error)}`,
      );
      return false;
    });
  }

  async #takeTurn(order: DispatchRequest): Promise<DispatchResult> {
    if ((await order.isNeeded?.()) === false) return { tip: order.start, ignored: [], isUnfinished: true };
    const result = await this.#runWithRetries(order);
    order.onEnd?.(result.tip);
    return result;
  }

  async #runWithRetries(order: DispatchRequest, held?: Assignment): Promise<DispatchResult> {
    const runLimits = this.#runLimits;
    const waits = [...BACK_OFF];
    let done: DispatchResult = { tip: order.from ?? order.start, ignored: [] };
    for (let pauses = 0, losses = 0, earlier = held; ; earlier = undefined) {
      const assignment = earlier ?? (await this.#findSlot(order.id));
      const result: StartResult | undefined = assignment
        ? await this.#runOnce(order, done.tip, assignment)
            .catch((error: unknown) => {
              if (!(error instanceof SandboxLostError) || ++losses === MOST_LOSSES) throw error;
              this.log(order.id, { type: "notice", text: `${error.message}\nThe agent will start again elsewhere.` });
              return undefined;
            })
            .finally(assignment.slot.release)
        : { ...done, wasStopped: true };
      if (!result) continue;
      const { fault, wasStopped, hasActed = false, ...attempt } = result;
      done = attempt;
      if (wasStopped)
        return this.#stopRequested.has(order.id)
          ? { ...done, crash: "The agent was stopped." }
          : { ...done, isUnfinished: true };
      if (!fault) return this.#conclude(order, done, hasActed);

      const reason = done.crash ?? "";
      const wait = fault.kind === "passing" ? waits.shift() : undefined;
      const remedy = REMEDIES[fault.kind];
      if (remedy !== undefined) runLimits.halt({ kind: "fault", reason: `${reason} ${remedy}`.trim() });
      else if (fault.kind === "usage-limit" && pauses++ < MOST_PAUSES) this.#pause(fault.resetsAt, reason);
      else if (fault.kind === "allowance" && pauses++ < MOST_PAUSES) continue;
      else if (wait === undefined) return this.#conclude(order, done, hasActed);
      else {
        this.log(order.id, { type: "notice", text: `Trying again in ${wait} s.` });
        await runLimits.wait(wait * 1000);
      }
    }
  }

  // Providers reword their errors, so one that no rule knows stops the run too, once it has ended several tasks.
  #conclude({ id, role, start }: DispatchRequest, done: DispatchResult, hasActed: boolean): DispatchResult {
    // A step whose errand fails goes on without its answer, so errands do not count.
    if (!this.#folder.hasTask(id)) return done;
    const { name: agent } = settingsOf(this.#job.config, role).agent;
    const hasLeftWork = done.tip !== start || done.answer !== undefined;
    this.#streak = extendStreak(this.#streak, {
      task: id,
      agent,
      crash: done.crash,
      hasActed: hasActed || hasLeftWork,
    });
    const reason = reasonToStop(this.#streak);
    if (!reason) return done;
    this.#runLimits.halt({ kind: "fault", reason });
    this.onStreak(this.#streak.tasks.filter((task) => task !== id));
    return { ...done, isUnfinished: true };
  }

  async #findSlot(id: string): Promise<Assignment | undefined> {
    const isWanted = (): boolean => !this.#runLimits.halted && !this.#stopRequested.has(id);
    while ((await this.#runLimits.waitUntilAllowed()) && isWanted()) {
      const slot = await this.#workers.slot(isWanted);
      // The run may have been paused during the wait for the slot.
      if (slot && this.#folder.run.status !== "paused") return { slot };
      slot?.release();
    }
    return undefined;
  }

  #pause(resetsAt: string | undefined, reason: string): void {
    const reset = resetsAt ? Date.parse(resetsAt) : Date.now() + DEFAULT_PAUSE;
    // If the reset time is already past, wait a minute rather than retry in a tight loop.
    const until = new Date(reset > Date.now() - 5000 ? reset + 1000 : Date.now() + 60_000);
    if (!this.#runLimits.pause(until, reason)) return;
    const why = resetsAt ? "when the usage limit resets." : `to see whether the usage limit has reset. ${reason}`;
    const text = `Paused until ${until.toLocaleString()}, ${why}`;
    this.#job.logger.info(text);
    this.#job.notifier.send("pause", text);
  }

  async #runOnce(
    order: DispatchRequest,
    from: string,
    { slot: { worker }, record: held }: Assignment,
  ): Promise<StartResult> {
    const { config, checkout } = this.#job;
    const folder = this.#folder;
    const resolvedAgent = await resolveAgent(config, order.role, checkout.path);
    this.#logins.set(order.role, resolvedAgent.secrets);
    const agentsSharing = Math.min(this.#workers.slots, this.#queue.pending + this.#queue.size) - this.#working.size;
    let record: AgentRun = held ?? {
      id: `${order.id}.${folder.run.agentRuns.length + 1}`,
      task: order.id,
      role: order.role,
      agent: describeAgent(resolvedAgent.config),
      sandbox: worker.sandbox.name,
      startedAt: new Date().toISOString(),
      allowanceUsd: this.#runLimits.allowanceUsd(agentsSharing),
      usage: NO_USAGE,
    };
    const update = (changes: Partial<AgentRun>): void => {
      record = { ...record, ...changes };
      folder.record({ type: "agent-run", agentRun: record });
    };
    let hasUsedTool = false;
    const onEvent = ({ number, event }: NumberedEvent): void => {
      this.log(order.id, { ...event, number });
      hasUsedTool ||= event.type === "tool";
      if (!record.hasWorked && ["session", "text", "tool"].includes(event.type) && record.agent !== "builtin")
        update({ hasWorked: true });
      if (event.type !== "usage") return;
      update({ usage: { inputTokens: event.inputTokens, outputTokens: event.outputTokens, costUsd: event.costUsd } });
      this.#runLimits.checkBounds();
    };

    const isUnwanted = this.#runLimits.halted || this.#stopRequested.has(order.id);
    if (isUnwanted && !held) return { tip: from, ignored: [], wasStopped: true };
    const seen = held ? lastLoggedNumber(folder.taskFile(order.id, LOG_FILE)) : 0;
    update({ endedAt: undefined });
    if (worker.prepared.unconfinedBecause && folder.run.confined) folder.record({ type: "unconfined" });
    this.log(order.id, { type: "notice", text: held ? "Reattached." : `Starting ${record.agent}.`, number: seen });
    this.#working.set(order.id, { worker, process: record.id });
    if (isUnwanted) void this.#steer(order.id);
    this.onStart(order.id);
    try {
      const { id, allowanceUsd } = record;
      const request = {
        id,
        task: { ...order.task(), excusedChecks: folder.run.excusedChecks },
        proof: order.proof && { ...order.proof, secrets: resolvedAgent.secrets },
        start: order.start,
        from: from === order.start ? undefined : from,
        messages: order.messages(),
        resolvedAgent,
        allowanceUsd,
      };
      const { pack, usage, loginFiles, calls, ...attempt } = await worker.runAgent(request, seen, onEvent);
      this.#unreleased.set(order.id, [...(this.#unreleased.get(order.id) ?? []), { worker, process: id }]);
      // A request that was refused has cost nothing.
      record = { ...record, usage, hasWorked: record.hasWorked && (hasUsedTool || !attempt.fault) };
      if (pack) await storePack(this.#job, pack, [order.start]);
      await storeCalls(folder, order.id, calls);
      await keepRefreshedLogin(
        (await agentFor(resolvedAgent.config)).login,
        resolvedAgent.credentials.files,
        loginFiles,
      );
      if (!attempt.crash && !attempt.wasStopped) this.#runLimits.checkUsageReported(usage, resolvedAgent.config.name);
      return { ...attempt, hasActed: hasUsedTool || !!calls?.length };
    } catch (error) {
      // Nobody follows the agent any more, so it must not go on spending.
      if (!(error instanceof SandboxLostError)) void this.#steer(order.id);
      throw error;
    } finally {
      this.#working.delete(order.id);
      update({ endedAt: new Date().toISOString() });
    }
  }
}
