import type { Copy } from "../copies/copy.ts";
import type { Site } from "../copies/sandbox-context.ts";
import type { Desk } from "./agent-folder.ts";

export type Place = { site: Site; copy: Copy; desk: Desk };

type Visitor = { close(): void };

/** How one agent is steered, visited or stopped while it works. */
export class Reins {
  isStopped = false;
  /** The agent has ended, and its work is being collected. */
  isSlack = false;
  #messages: string[] = [];
  #interrupt: (() => void) | undefined;

  readonly #visitors: Visitor[] = [];
  #sit: (place: Place | undefined) => void = () => undefined;
  readonly #place = new Promise<Place | undefined>((resolve) => {
    this.#sit = resolve;
  });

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

  /** Lets someone work beside the agent, once it has a place. It is too late when the agent has ended. */
  async visit<V extends Visitor>(enter: (place: Place) => V): Promise<V | undefined> {
    const place = await this.#place;
    if (!place || this.isSlack) return undefined;
    const visitor = enter(place);
    this.#visitors.push(visitor);
    return visitor;
  }

  sit(place: Place): void {
    this.#sit(place);
  }

  /** Visitors must be gone before the copy is read. */
  slacken(): void {
    this.isSlack = true;
    this.#sit(undefined);
    for (const visitor of this.#visitors.splice(0)) visitor.close();
  }

  /** Sets what ends the process that is running now. */
  hold(interrupt: () => void): void {
    this.#interrupt = interrupt;
    if (this.isPulled) interrupt();
  }
}
