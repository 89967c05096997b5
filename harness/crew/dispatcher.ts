import pLimit from "p-limit";
import { agentFor } from "../agents/choose-agent.ts";
import { type AgentEvent, NO_USAGE } from "../agents/events.ts";
import { keepRefreshedLogin } from "../agents/login.ts";
import { describeAgent } from "../config/roles.ts";
import type { Role } from "../config/schema.ts";
import { agentLog, LOG_FILE } from "../runs/agent-log.ts";
import type { AgentRun } from "../runs/run.ts";
import type { RunFolder } from "../runs/run-folder.ts";
import type { Secrets } from "../secrets/secrets.ts";
import type { Attempt } from "../worker/protocol.ts";
import { keepPack } from "../workplace/keep-pack.ts";
import type { Job, Workplace } from "../workplace/workplace.ts";
import type { Gate } from "./gate.ts";
import { hireAgent } from "./hire.ts";

/** One piece of work for an agent. `messages` is read anew at each start. */
export type Order = {
  id: string;
  role: Role;
  task: Record<string, unknown>;
  start: string;
  from?: string;
  messages(): string[];
};

/** `isUnfinished`: the run halted first. `tip` then has whatever was done. */
export type Dispatched = Pick<Attempt, "tip" | "ignored" | "answer" | "crash"> & {
  secrets: Secrets;
  isUnfinished?: boolean;
};

/** Seconds before each new try after a passing fault. */
const BACK_OFF = [2, 15, 60];
const MOST_PAUSES = 12;
const UNKNOWN_RESET = 30 * 60_000;

/** The one way in which an agent is run: within the run's concurrency and bounds, and through faults that are not its own. */
export class Dispatcher {
  readonly #job: Job;
  readonly #workplace: Workplace;
  readonly #folder: RunFolder;
  readonly #gate: Gate;
  readonly #limit: ReturnType<typeof pLimit>;
  readonly #logs = new Map<string, (event: AgentEvent) => void>();
  /** Each agent at work, and the id of its process. */
  readonly #working = new Map<string, string>();
  readonly #dismissed = new Set<string>();
  onStart: (id: string) => void = () => undefined;

  constructor(job: Job, workplace: Workplace, folder: RunFolder, gate: Gate) {
    this.#job = job;
    this.#workplace = workplace;
    this.#folder = folder;
    this.#gate = gate;
    this.#limit = pLimit(workplace.slots);
    gate.onHalt(() => {
      for (const process of this.#working.values()) void workplace.steer(process).catch(() => undefined);
    });
  }

  run(order: Order): Promise<Dispatched> {
    return this.#limit(() => this.#persist(order)).finally(() => {
      this.#dismissed.delete(order.id);
      this.#logs.delete(order.id);
    });
  }

  /** Returns whether the agent was at work, and has the message. */
  async message(id: string, text: string): Promise<boolean> {
    this.log(id, { type: "notice", text: `Message: ${text}` });
    const process = this.#working.get(id);
    return process !== undefined && this.#workplace.steer(process, text);
  }

  async stop(id: string): Promise<void> {
    this.#dismissed.add(id);
    const process = this.#working.get(id);
    if (process) await this.#workplace.steer(process);
  }

  log(id: string, event: AgentEvent): void {
    const log = this.#logs.get(id) ?? agentLog(this.#folder.taskFile(id, LOG_FILE), this.#folder.mask);
    this.#logs.set(id, log);
    log(event);
  }

  async #persist(order: Order): Promise<Dispatched> {
    const gate = this.#gate;
    const waits = [...BACK_OFF];
    let done: Dispatched = { tip: order.from ?? order.start, ignored: [], secrets: {} };
    for (let pauses = 0; ; ) {
      if (!(await gate.admit())) return { ...done, isUnfinished: true };
      const { fault, wasStopped, ...attempt } = this.#dismissed.has(order.id)
        ? { ...done, fault: undefined, wasStopped: true }
        : await this.#runOnce(order, done.tip);
      done = attempt;
      if (wasStopped)
        return this.#dismissed.has(order.id)
          ? { ...done, crash: "The agent was stopped." }
          : { ...done, isUnfinished: true };
      if (!fault) return done;

      const reason = done.crash ?? "";
      const wait = fault.kind === "passing" ? waits.shift() : undefined;
      if (fault.kind === "login")
        gate.halt({ kind: "fault", reason: `${reason} Log in again; \`mapmend doctor\` shows which login is used.` });
      else if (fault.kind === "usage-limit" && pauses++ < MOST_PAUSES) this.#pause(fault.resetsAt, reason);
      else if (fault.kind === "allowance" && pauses++ < MOST_PAUSES) continue;
      else if (wait === undefined) return done;
      else {
        this.log(order.id, { type: "notice", text: `Trying again in ${wait} s.` });
        await gate.wait(wait * 1000);
      }
    }
  }

  #pause(resetsAt: string | undefined, reason: string): void {
    const reset = resetsAt ? Date.parse(resetsAt) : Date.now() + UNKNOWN_RESET;
    // A reset that has passed already must not become a tight loop.
    const until = new Date(reset > Date.now() - 5000 ? reset + 1000 : Date.now() + 60_000);
    if (this.#gate.pause(until, reason))
      this.#job.notices.info(`Paused until ${until.toLocaleString()}, when the usage limit resets.`);
  }

  async #runOnce(order: Order, from: string): Promise<Dispatched & Pick<Attempt, "fault" | "wasStopped">> {
    const { config, checkout } = this.#job;
    const folder = this.#folder;
    const hire = await hireAgent(config, order.role, checkout.path);
    const sharers =
      Math.min(this.#workplace.slots, this.#limit.activeCount + this.#limit.pendingCount) - this.#working.size;
    let record: AgentRun = {
      id: `${order.id}.${folder.run.agentRuns.length + 1}`,
      task: order.id,
      role: order.role,
      agent: describeAgent(hire.config),
      startedAt: new Date().toISOString(),
      allowanceUsd: this.#gate.allowanceUsd(sharers),
      usage: NO_USAGE,
    };
    const update = (changes: Partial<AgentRun>): void => {
      record = { ...record, ...changes };
      folder.record({ type: "agent-run", agentRun: record });
    };
    const onEvent = (event: AgentEvent): void => {
      this.log(order.id, event);
      if (event.type !== "usage") return;
      update({ usage: { inputTokens: event.inputTokens, outputTokens: event.outputTokens, costUsd: event.costUsd } });
      this.#gate.checkBounds();
    };

    if (this.#gate.halted) return { tip: from, ignored: [], secrets: {}, wasStopped: true };
    update({});
    this.log(order.id, { type: "notice", text: `Starting ${record.agent}.` });
    this.#working.set(order.id, record.id);
    this.onStart(order.id);
    try {
      const { id, allowanceUsd } = record;
      const request = {
        id,
        task: order.task,
        start: order.start,
        from: from === order.start ? undefined : from,
        messages: order.messages(),
        hire,
        allowanceUsd,
      };
      const { pack, usage, loginFiles, ...attempt } = await this.#workplace.runAgent(request, {
        onEvent,
        onSeat: (sandbox) => update({ sandbox }),
      });
      record = { ...record, usage };
      if (pack) await keepPack(this.#job, pack, [order.start]);
      await keepRefreshedLogin((await agentFor(hire.config)).login, hire.credentials.files, loginFiles);
      if (!attempt.crash && !attempt.wasStopped) this.#gate.checkReported(usage, hire.config.name);
      return { ...attempt, secrets: hire.secrets };
    } finally {
      this.#working.delete(order.id);
      update({ endedAt: new Date().toISOString() });
    }
  }
}
