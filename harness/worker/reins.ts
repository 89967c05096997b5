/** How one agent is steered or stopped while it works. */
export class Reins {
  isStopped = false;
  /** The agent has ended, and its work is being collected. */
  isSlack = false;
  #messages: string[] = [];
  #interrupt: (() => void) | undefined;

  get isPulled(): boolean {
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

  /** Sets what ends the process that is running now. */
  hold(interrupt: () => void): void {
    this.#interrupt = interrupt;
    if (this.isPulled) interrupt();
  }
}
