import * as z from "zod";
import type { Role } from "../../project/config/schema.ts";
import { isAccepted } from "../../proof/outcome.ts";
import type { Workers } from "../../sandboxes/pool/workers.ts";
import { describeMachineFault, describeWithStack, ifMissing, messageOf, UserError } from "../../system/errors.ts";
import { setRef } from "../../system/git/transfer.ts";
import { shortHash } from "../../system/text/names.ts";
import type { Job } from "../context/invocation.ts";
import type { RunFolder } from "../store/run-folder.ts";
import { type Errand, type Offer, type Task, taskRef } from "../store/schema.ts";
import { readTaskInput, storeTaskInput } from "../store/task-input.ts";
import type { Question, TaskContext } from "./context.ts";
import type { DispatchRequest } from "./dispatcher.ts";
import { Dispatcher } from "./dispatcher.ts";
import { ProvenFixes } from "./proven-fixes.ts";
import { readAnswer } from "./read-answer.ts";
import { type Bounds, RunLimits } from "./run-limits.ts";
import { runTask } from "./run-task.ts";
import { Shells } from "./shells.ts";

/** Callbacks for showing progress: a task's agent has started, or a task has its outcome. */
export type TaskListener = { started?(task: Task): void; finished?(task: Task): void };

/** A request for an errand: agent work with no test, and so no proof. `key` lets its answer be found again. */
export type ErrandRequest = {
  role: Role;
  name?: string;
  key?: string;
  start?: string;
  /** A commit on top of `start` that the agent continues from. It need not build. */
  from?: string;
  /** How the caller will prove the work, if it will. */
  proof?: DispatchRequest["proof"];
  taskInput: Record<string, unknown>;
};

/**
 * Runs a run's tasks and errands, in the process that owns the run. `map`, `integrate` and the `agent` commands all
 * work through this. The rest of this folder is the steps of one task; `run-task.ts` has their order.
 */
export class TaskRunner {
  readonly runLimits: RunLimits;
  readonly context: TaskContext;
  readonly shells = new Shells();
  readonly #busy = new Map<string, Promise<unknown>>();
  readonly #reserved = new Map<string, Promise<void>>();
  readonly #questions = new Map<string, Promise<Errand>>();
  listener: TaskListener = {};

  constructor(job: Job, workers: Workers, folder: RunFolder, bounds: Bounds = {}) {
    this.runLimits = new RunLimits(folder, bounds, workers.slots);
    const dispatcher = new Dispatcher(job, workers, folder, this.runLimits);
    dispatcher.onStart = (id) => folder.hasTask(id) && this.listener.started?.(folder.task(id));
    dispatcher.onStreak = (ids) => {
      for (const id of ids) void this.#track(`${id} reopened`, () => this.#reopen(id));
    };
    this.context = {
      job,
      workers,
      folder,
      dispatcher,
      runLimits: this.runLimits,
      provenFixes: new ProvenFixes(job, folder, workers),
      ask: (question) => this.#ask(question),
    };
    const interrupt = (): void => this.runLimits.halt({ kind: "interrupt", reason: "It was interrupted." });
    if (job.signal.aborted) interrupt();
    job.signal.addEventListener("abort", interrupt, { once: true });
  }

  isBusy(id: string): boolean {
    return this.#busy.has(id);
  }

  /** Works on a pending task. It resolves when the task has an outcome, or the run has halted. */
  start(id: string): Promise<Task> {
    const { folder } = this.context;
    if (this.#busy.has(id)) return this.wait(id).then(() => folder.task(id));
    return this.#track(id, async () => {
      await runTask(id, this.context).catch((error: unknown) => this.#fail(id, error));
      if (folder.task(id).outcome !== "pending") this.listener.finished?.(folder.task(id));
      return folder.task(id);
    });
  }

  /** Tries another task's commits on a pending task. If they fail proof, the task stays pending and gets an agent. */
  async offer(id: string, offer: Offer): Promise<void> {
    const { folder } = this.context;
    if (this.#busy.has(id) || folder.task(id).outcome !== "pending" || this.runLimits.halted) return;
    await this.#track(id, async () => {
      await runTask(id, this.context, offer).catch((error: unknown) => {
        if (this.#haltsRun(error)) return;
        this.#logFault(id, error);
        this.context.job.logger.warn(
          `${id} could not be tried on the commits of ${offer.task}, so it gets its own agent. ${messageOf(error)}`,
        );
      });
      if (folder.task(id).outcome !== "pending") this.listener.finished?.(folder.task(id));
    });
  }

  /** Offers one fix to those of `tasks` that it makes pass. */
  async offerToAll(tasks: Task[], offer: Offer): Promise<void> {
    if (this.runLimits.halted) return;
    // If the batch cannot be run, each offer meets the same error, and deals with it.
    const repaired = await this.context.provenFixes.passingAt(offer.to, tasks).catch(() => tasks);
    await Promise.all(repaired.map(({ id }) => this.offer(id, offer)));
  }

  /** Records that `work` will start these tasks, so that `waitUntilEnded` also waits for those not started yet. */
  async reserve(ids: string[], work: Promise<void>): Promise<void> {
    for (const id of ids) this.#reserved.set(id, work);
    await work.finally(() => {
      for (const id of ids) this.#reserved.delete(id);
    });
  }

  /** Resolves when an agent has ended, even if it has yet to start. */
  async waitUntilEnded(id: string): Promise<void> {
    await this.wait(id);
    const { folder } = this.context;
    // If the reserved work fails, the caller of `reserve` gets the error.
    if (folder.hasTask(id) && folder.task(id).outcome === "pending")
      await this.#reserved.get(id)?.catch(() => undefined);
    await this.wait(id);
  }

  /** Starts an errand. Returns its id at once; `done` resolves when it ends. */
  send({ role, name = role, key, start = this.context.folder.run.start, from, proof, taskInput }: ErrandRequest): {
    id: string;
    done: Promise<Errand>;
  } {
    const { folder } = this.context;
    const errand: Errand = {
      id: `${name}-${folder.run.errands.length + 1}`,
      role,
      key,
      start,
      tip: from === start ? undefined : from,
      messages: [],
      isFinished: false,
    };
    folder.record({ type: "errand", errand });
    return { id: errand.id, done: this.#track(errand.id, () => this.#runErrand(errand, taskInput, proof)) };
  }

  /** Runs an existing errand again from its last commit, after a message or when the run is resumed. */
  resume(errand: Errand): void {
    void this.#track(errand.id, () => this.#runErrand(errand));
  }

  /** Sends a message to a running agent, or restarts an ended agent with it. */
  async message(id: string, text: string): Promise<void> {
    const { folder, dispatcher } = this.context;
    const { messages } = folder.hasTask(id) ? folder.task(id) : folder.errand(id);
    if (folder.hasTask(id)) folder.updateTask(id, { messages: [...messages, text] });
    else folder.record({ type: "errand", errand: { ...folder.errand(id), messages: [...messages, text] } });
    const runsBefore = folder.run.agentRuns.filter(({ task }) => task === id).length;
    if (await dispatcher.message(id, text)) return;

    const continueAgent = (): void => {
      // An agent that started since the message was stored has already read it.
      if (folder.run.agentRuns.filter(({ task }) => task === id).length > runsBefore || this.runLimits.halted) return;
      if (folder.hasTask(id)) this.#continueTask(folder.task(id));
      else this.resume(folder.errand(id));
    };
    if (this.#busy.has(id))
      void this.#track(`${id} message ${messages.length}`, () => this.wait(id).then(continueAgent));
    else continueAgent();
  }

  /** Ends an agent. What it has done so far is kept, and proved. */
  async stop(id: string): Promise<void> {
    if (!this.#busy.has(id))
      throw new UserError(
        `${id} is not at work, so there is nothing to stop. \`mapmend agent list\` shows which agents are working.`,
      );
    await this.context.dispatcher.stop(id);
  }

  async wait(id: string): Promise<void> {
    // `#track` handles a failure, by halting the run.
    while (this.#busy.has(id)) await this.#busy.get(id)?.catch(() => undefined);
  }

  /** Resolves when no agent is left, those that were added meanwhile included. */
  async idle(): Promise<void> {
    while (this.#busy.size > 0) await Promise.allSettled(this.#busy.values());
  }

  #ask({ role, name = role, subject, start, proof, taskInput }: Question): Promise<Errand> {
    const key = shortHash(JSON.stringify([name, subject]), 32);
    const answered = this.context.folder.run.errands.find(
      (errand) => errand.key === key && errand.isFinished && !errand.crash,
    );
    const asking =
      this.#questions.get(key) ??
      Promise.resolve(
        answered ?? taskInput().then((made) => this.send({ role, name, key, start, proof, taskInput: made }).done),
      );
    this.#questions.set(key, asking);
    return asking;
  }

  #track<T>(id: string, work: () => Promise<T>): Promise<T> {
    const done = work().finally(() => this.#busy.delete(id));
    done.catch((error: unknown) => this.runLimits.halt({ kind: "fault", reason: messageOf(error) }));
    this.#busy.set(id, done);
    return done;
  }

  /** Forgets the failed attempt at a task, so that `--resume` gives it another agent. */
  async #reopen(id: string): Promise<void> {
    const { folder } = this.context;
    await this.wait(id);
    if (!["failed", "pending"].includes(folder.task(id).outcome)) return;
    folder.updateTask(id, { outcome: "pending", reasons: [], attempt: undefined, endedAt: undefined });
  }

  #continueTask(task: Task): void {
    const { folder, job } = this.context;
    const tip = task.outcome === "rejected" ? undefined : task.commits.at(-1)?.sha;
    folder.updateTask(task.id, {
      outcome: "pending",
      attempt: task.attempt ?? (tip ? { tip, ignored: [], isFinished: false } : undefined),
    });
    void this.#track(`${task.id} continued`, async () => {
      const { outcome, messages, reasons } = await this.start(task.id);
      if (!isAccepted(task.outcome) || isAccepted(outcome) || outcome === "pending" || !tip) return;
      // The follow-up work was not accepted, so restore the earlier proven work.
      await setRef(job.checkout, taskRef(folder.run.id, task.id), tip);
      folder.updateTask(task.id, {
        ...task,
        messages,
        reasons: [
          `The agent's later work ended as "${outcome}", so the earlier, proven work is kept. ${reasons.join(" ")}`,
        ],
      });
    });
  }

  async #runErrand(errand: Errand, given?: object, proof?: ErrandRequest["proof"]): Promise<Errand> {
    const { folder, job, dispatcher } = this.context;
    const { id, role, start } = errand;
    if (given) await storeTaskInput(folder, id, given);
    const taskInput = given ?? (await readTaskInput(folder, id).catch(ifMissing({})));
    const order = {
      id,
      role,
      start,
      from: errand.tip,
      task: () => ({ id, role, ...taskInput }),
      proof: proof ?? (role === "custom" ? { start } : undefined),
      messages: () => folder.errand(id).messages,
    };
    const { tip, answer, crash, isUnfinished } = await dispatcher.run(order).catch((error: unknown) => {
      if (job.signal.aborted || describeMachineFault(error)) throw error;
      this.#logFault(id, error);
      return { tip: errand.tip ?? start, answer: undefined, crash: messageOf(error), isUnfinished: false };
    });
    if (tip !== start && tip !== errand.tip) await setRef(job.checkout, taskRef(folder.run.id, id), tip);
    const ended = {
      answer: readAnswer(answer, z.unknown()).answer,
      crash: isUnfinished ? this.runLimits.halted?.reason : crash,
    };
    folder.record({
      type: "errand",
      errand: { ...folder.errand(id), ...ended, tip: tip === start ? undefined : tip, isFinished: true },
    });
    dispatcher.release(id);
    return folder.errand(id);
  }

  #fail(id: string, error: unknown): void {
    if (this.#haltsRun(error)) return;
    const { folder } = this.context;
    this.#logFault(id, error);
    folder.updateTask(id, {
      outcome: "failed",
      reasons: [messageOf(error)],
      after: folder.task(id).before,
      attempt: undefined,
      endedAt: new Date().toISOString(),
    });
    this.context.dispatcher.release(id);
  }

  /** An error that would fail every task alike halts the run, and leaves the tasks to be resumed. */
  #haltsRun(error: unknown): boolean {
    const { job, workers } = this.context;
    if (job.signal.aborted) return true;
    const machineFault = describeMachineFault(error);
    if (machineFault) this.runLimits.halt({ kind: "fault", reason: machineFault });
    else if (error instanceof UserError || workers.isLost())
      this.runLimits.halt({ kind: "fault", reason: messageOf(error) });
    else return false;
    return true;
  }

  /** A task's reasons hold only an error's message, so its stack and causes go into the task's log. */
  #logFault(id: string, error: unknown): void {
    this.context.dispatcher.log(id, { type: "notice", text: describeWithStack(error) });
  }
}
