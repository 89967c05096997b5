import type { Copy } from "../copies/copy.ts";
import type { SandboxContext } from "../copies/sandbox-context.ts";
import type { AgentFolder } from "./agent-folder.ts";

export type AgentWorkspace = { sandbox: SandboxContext; copy: Copy; agentFolder: AgentFolder };

type Visitor = { close(): void };

/** How one agent is steered, visited or stopped while it works. */
export class AgentControl {
  isStopped = false;
  /** The agent has ended, and its work is being collected. */
  hasEnded = false;
  #messages: string[] = [];
  #interrupt: (() => void) | undefined;

  readonly #visitors: Visitor[] = [];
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
  async visit<V extends Visitor>(enter: (workspace: AgentWorkspace) => V): Promise<V | undefined> {
    const workspace = await this.#workspace;
    if (!workspace || this.hasEnded) return undefined;
    const visitor = enter(workspace);
    this.#visitors.push(visitor);
    return visitor;
  }

  setWorkspace(workspace: AgentWorkspace): void {
    this.#setWorkspace(workspace);
  }

  /** Visitors must be gone before the copy is read. */
  markEnded(): void {
    this.hasEnded = true;
    this.#setWorkspace(undefined);
    for (const visitor of this.#visitors.splice(0)) visitor.close();
  }

  /** Sets what ends the process that is running now. */
  setInterrupt(interrupt: () => void): void {
    this.#interrupt = interrupt;
    if (this.isInterrupted) interrupt();
  }
}
