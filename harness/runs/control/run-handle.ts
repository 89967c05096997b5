import { randomUUID } from "node:crypto";
import type { AgentEvent } from "../../agents/events.ts";
import { messageOf, UserError } from "../../system/errors.ts";
import { patchBetween } from "../../system/git/changes.ts";
import { resolveCommit } from "../../system/git/checkout.ts";
import { moveRefs } from "../../system/git/transfer.ts";
import { type Caller, DisconnectedError } from "../../system/process/rpc.ts";
import type { Keystrokes, TerminalSize } from "../../worker/protocol.ts";
import { type Invocation, invocationFor, withJob } from "../context/invocation.ts";
import type { RunFolder } from "../store/run-folder.ts";
import { type Errand, type Run, type Task, taskRef } from "../store/schema.ts";
import { type AgentSummary, listAgents, readLog } from "./observe.ts";
import { ownRun } from "./own-run.ts";
import { findOwner, hasOwner } from "./ownership.ts";
import type { Creation, controlProtocol } from "./protocol.ts";

/** An agent's work. `ref` is missing where it made no commit. */
export type PullResult = { ref?: string; diff: string; task?: Task; errand?: Errand };

/** A shell that is open in an agent's sandbox. `exited` resolves with its exit code. */
export type OpenShell = { write(text: string): void; resize(size: TerminalSize): void; exited: Promise<number> };

/**
 * Controls a run from any process. If another process owns the run, requests are sent to it. If none does, this process
 * becomes the owner at its first request, and stays so until `close`.
 */
export class RunHandle {
  readonly #invocation: Invocation;
  readonly #folder: RunFolder;
  #hosting: { ready: Promise<void>; finish(): void; done: Promise<void> } | undefined;

  /** @internal Use `openRun` or `startRun`. */
  constructor(invocation: Invocation, folder: RunFolder) {
    this.#invocation = invocation;
    this.#folder = folder;
  }

  get id(): string {
    return this.#folder.run.id;
  }

  /** What run.json holds. */
  async status(): Promise<Run> {
    await this.#folder.reload();
    return this.#folder.run;
  }

  /** Starts an agent, and returns its id at once. */
  create(creation: Creation): Promise<string> {
    return this.#ask((call) => call("create", creation));
  }

  list(): Promise<AgentSummary[]> {
    return listAgents(this.#folder);
  }

  async logs(id: string): Promise<AgentEvent[]> {
    const events: AgentEvent[] = [];
    for await (const event of readLog(this.#folder, await this.#resolve(id), false)) events.push(event);
    return events;
  }

  /** Follows an agent's events from its start until it ends. */
  async *attach(id: string, signal?: AbortSignal): AsyncGenerator<AgentEvent> {
    yield* readLog(this.#folder, await this.#resolve(id), true, signal);
  }

  /** Opens a shell in a running agent's copy. For any other agent, it uses a temporary copy with its commits. */
  async shell(id: string, { onOutput, ...size }: TerminalSize & { onOutput(text: string): void }): Promise<OpenShell> {
    const request = { id: await this.#resolve(id), shell: randomUUID(), ...size };
    const { signal } = this.#invocation;
    return new Promise((resolve, reject) => {
      const exited: Promise<number> = this.#ask((call) => {
        // Keys cannot be delivered once the shell or its connection has ended, and `exited` reports that.
        const press = (keystrokes: Omit<Keystrokes, "shell">): void =>
          void call("press", { shell: request.shell, ...keystrokes }).catch(() => undefined);
        const onEvent = (text: string): void => {
          resolve({ write: (typed) => press({ text: typed }), resize: (next) => press({ size: next }), exited });
          onOutput(text);
        };
        return call("shell", request, { onEvent, signal });
      });
      exited.catch(reject);
    });
  }

  /**
   * Sends a message to a running agent, or restarts an ended agent with it. Any new work on a task is proved. Returns
   * the agent's full id.
   */
  async message(id: string, text: string): Promise<string> {
    if (!text.trim()) throw new UserError("The message is empty. Write what the agent is to do.");
    const fullId = await this.#resolve(id);
    await this.#ask((call) => call("message", { id: fullId, text }));
    return fullId;
  }

  async stop(id: string): Promise<void> {
    const fullId = await this.#resolve(id);
    if (!(await hasOwner(this.#folder)))
      throw new UserError(
        `Nothing is working on the run ${this.id}, so there is nothing to stop. \`mapmend agent list\` shows how each agent ended.`,
      );
    await this.#ask((call) => call("stop", { id: fullId }));
  }

  /** Waits for an agent to end, and returns its work. With `branch`, also creates that branch at its last commit. */
  async pull(id: string, { branch }: { branch?: string } = {}): Promise<PullResult> {
    const { checkout } = this.#invocation;
    const fullId = await this.#resolve(id);
    const owner = await findOwner(this.#folder);
    const { signal } = this.#invocation;
    if (owner) {
      signal.addEventListener("abort", owner.hangUp);
      try {
        await owner.call("wait", { id: fullId });
      } catch (error) {
        // The connection closes when the owner ends or the user aborts. Either way the wait is over.
        if (!(error instanceof DisconnectedError)) throw error;
      } finally {
        signal.removeEventListener("abort", owner.hangUp);
        owner.hangUp();
      }
    }
    signal.throwIfAborted();
    const { start, tasks, errands } = await this.status();
    const [task, errand] = [tasks.find((one) => one.id === fullId), errands.find((one) => one.id === fullId)];
    const ref = taskRef(this.id, fullId);
    const tip = await resolveCommit(checkout, ref);
    if (!tip) return { diff: "", task, errand };
    if (branch) {
      await moveRefs(checkout, [{ ref: `refs/heads/${branch}`, to: tip, from: null }]).catch((cause: unknown) => {
        const problem = /already exists/.test(messageOf(cause)) ? "exists already" : "cannot have that name";
        throw new UserError(`The branch "${branch}" ${problem}. Give another.`, { cause });
      });
    }
    return { ref, diff: this.#folder.mask(await patchBetween(checkout, errand?.start ?? start, tip)), task, errand };
  }

  /** If this process became the run's owner, waits for the agents and removes the sandbox. */
  async close(): Promise<void> {
    const hosting = this.#hosting;
    this.#hosting = undefined;
    hosting?.finish();
    await hosting?.done;
  }

  async #resolve(id: string): Promise<string> {
    await this.#folder.reload();
    return this.#folder.agentId(id);
  }

  async #ask<T>(request: (call: Caller<typeof controlProtocol>) => Promise<T>): Promise<T> {
    if (!this.#hosting && !(await hasOwner(this.#folder))) this.#hosting ??= this.#host();
    await this.#hosting?.ready;
    const owner = await findOwner(this.#folder);
    if (!owner)
      throw new UserError(`The process that owned the run ${this.id} has just ended. Try again.`, { exitCode: 1 });
    return request(owner.call).finally(owner.hangUp);
  }

  #host(): { ready: Promise<void>; finish(): void; done: Promise<void> } {
    const callbacks = { ready: (): void => undefined, finish: (): void => undefined };
    const [ready, finished] = (["ready", "finish"] as const).map(
      (name) => new Promise<void>((resolve) => Object.assign(callbacks, { [name]: resolve })),
    );
    const done = this.#folder.reopen().then(async (folder) =>
      withJob(await invocationFor(folder.run, this.#invocation), folder.run.base, (job) =>
        ownRun({ folder, job, command: "mapmend agent" }, async () => {
          callbacks.ready();
          await finished;
        }),
      ),
    );
    return { ready: Promise.race([ready, done]), finish: callbacks.finish, done };
  }
}
