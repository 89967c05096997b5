import type { WorkerClient } from "../../sandboxes/pool/worker-client.ts";
import { UserError } from "../../system/errors.ts";
import type { Keystrokes, TerminalSize } from "../../worker/protocol.ts";
import type { TaskContext } from "./context.ts";

/** A request for a shell. `id` names the agent, and `shell` identifies this shell in later keystrokes. */
export type ShellRequest = TerminalSize & { id: string; shell: string };

/** The shells that people have opened in a run's sandboxes. */
export class Shells {
  readonly #workers = new Map<string, WorkerClient>();

  /** Opens a shell in a running agent's copy, or else in a copy with its commits. Resolves with the exit code. */
  async open(
    { folder, dispatcher, workers }: TaskContext,
    { id, shell, ...size }: ShellRequest,
    onEvent: (output: string) => void,
    signal: AbortSignal,
  ): Promise<number> {
    const working = dispatcher.runningAgent(id);
    const slot = working ? undefined : await workers.slot(() => !signal.aborted);
    const worker = working?.worker ?? slot?.worker;
    if (!worker) throw new UserError("The shell was closed before it opened.");
    const task = folder.hasTask(id) ? folder.task(id) : undefined;
    const commit = task
      ? (task.attempt?.tip ?? task.commits.at(-1)?.sha ?? folder.run.start)
      : (folder.errand(id).tip ?? folder.errand(id).start);
    this.#workers.set(shell, worker);
    try {
      return await worker.callWith(
        [commit],
        "shell",
        { shell, agent: working?.process, commit, ...size },
        { onEvent, signal },
      );
    } finally {
      this.#workers.delete(shell);
      slot?.release();
    }
  }

  async press(keystrokes: Keystrokes): Promise<null> {
    return this.#workers.get(keystrokes.shell)?.connection.call("press", keystrokes) ?? null;
  }
}
