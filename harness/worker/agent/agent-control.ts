import type { Copy } from "../copies/copy.ts";
import type { SandboxContext } from "../copies/sandbox-context.ts";
import type { AgentFolder } from "./agent-folder.ts";

export type AgentWorkspace = { sandbox: SandboxContext; copy: Copy; agentFolder: AgentFolder };

type AttachedShell = { close(): void };

/** How one agent is steered, visited or stopped while it works. */
export class AgentControl {
  isStopped = false;
  /** The agent has ended, and its work is being collected. */
  hasEnded = false;
  #messages: string[] = [];
  #interrupt: (() => void) | undefined;

  readonly #shells: AttachedShell[] = [];
  #setWorkspace: (workspace: AgentWorkspace | undefined) => void = () => undefined;
  readonly #workspace = new Promise<AgentWorkspace | undefined>((resolve) => {
    this.#setWorkspace = resolve;
  });

  get isInterrupted(): boolean {
    return this.isStopped || this.#messages.length > 0;
  }

  stop(): void {
    this.isStopped = true;
    this.#interrupt?.();
  }

  message(text: string): void {
    this.#messages.push(text);
    this.#interrupt?.();
  }

  takeMessages(): string[] {
    return this.#messages.splice(0);
  }

  /** Lets someone work beside the agent, once it has a place. It is too late when the agent has ended. */
  async attach<S extends AttachedShell>(open: (workspace: AgentWorkspace) => S): Promise<S | undefined> {
    const workspace = await this.#workspace;
    if (!workspace || this.hasEnded) return undefined;
    const shell = open(workspace);
    this.#shells.push(shell);
    return shell;
  }

  setWorkspace(workspace: AgentWorkspace): void {
    this.#setWorkspace(workspace);
  }

  /** Visitors must be gone before the copy is read. */
  markEnded(): void {
    this.hasEnded = true;
    this.#setWorkspace(undefined);
    for (const shell of this.#shells.splice(0)) shell.close();
  }

  /** Sets what ends the process that is running now. */
  setInterrupt(interrupt: () => void): void {
    this.#interrupt = interrupt;
    if (this.isInterrupted) interrupt();
  }
}
