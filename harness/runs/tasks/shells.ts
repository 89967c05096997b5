import type { Station } from "../../sandboxes/pool/worker-client.ts";
import { UserError } from "../../system/errors.ts";
import type { Keystrokes, TerminalSize } from "../../worker/protocol.ts";
import type { TaskContext } from "./context.ts";

export type ShellRequest = TerminalSize & { id: string; shell: string };

/** The shells that people have opened in a run's sandboxes. */
export class Shells {
  readonly #stations = new Map<string, Station>();

  /** Opens one in the copy of an agent at work, or else in a copy with its commits. Resolves with the shell's exit code. */
  async open(
    { folder, dispatcher, workplace }: TaskContext,
    { id, shell, ...size }: ShellRequest,
    onEvent: (output: string) => void,
    signal: AbortSignal,
  ): Promise<number> {
    const working = dispatcher.atWork(id);
    const seat = working ? undefined : await workplace.seat(() => !signal.aborted);
    const station = working?.station ?? seat?.station;
    if (!station) throw new UserError("The shell was closed before it opened.");
    const task = folder.hasTask(id) ? folder.task(id) : undefined;
    const commit = task
      ? (task.attempt?.tip ?? task.commits.at(-1)?.sha ?? folder.run.start)
      : (folder.errand(id).tip ?? folder.errand(id).start);
    this.#stations.set(shell, station);
    try {
      return await station.callWith(
        [commit],
        "shell",
        { shell, agent: working?.process, commit, ...size },
        { onEvent, signal },
      );
    } finally {
      this.#stations.delete(shell);
      seat?.leave();
    }
  }

  async press(keystrokes: Keystrokes): Promise<null> {
    return this.#stations.get(keystrokes.shell)?.link.call("press", keystrokes) ?? null;
  }
}
