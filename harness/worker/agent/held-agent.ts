import type { AgentEvent } from "../../agents/events.ts";
import type { AgentResult, NumberedEvent } from "../protocol.ts";
import { AgentControl } from "./agent-control.ts";

/** How many characters of an agent's latest events are kept, to replay after a reconnect. */
const MOST_BUFFERED = 4 * 1024 * 1024;

type Listener = (event: NumberedEvent) => void;

/** One agent, from its start until mapmend has stored its work. It goes on whether or not anyone is listening. */
export class HeldAgent {
  readonly control = new AgentControl();
  readonly done: Promise<AgentResult>;
  readonly #buffered: NumberedEvent[] = [];
  #size = 0;
  #count = 0;
  #listener: Listener | undefined;

  constructor(work: (control: AgentControl, emit: (event: AgentEvent) => void) => Promise<AgentResult>) {
    this.done = work(this.control, (event) => this.#publish({ number: ++this.#count, event }));
    // The error itself reaches the host through `follow`.
    this.done.catch(() => this.control.markEnded());
  }

  /** Passes `listener` the buffered events and then each new one, until the agent ends or `signal` aborts. */
  follow(listener: Listener, signal: AbortSignal): Promise<AgentResult> {
    for (const event of this.#buffered) listener(event);
    this.#listener = listener;
    return new Promise((resolve, reject) => {
      signal.addEventListener("abort", () => reject(signal.reason));
      this.done.then(resolve, reject);
    });
  }

  #publish(numbered: NumberedEvent): void {
    this.#listener?.(numbered);
    this.#buffered.push(numbered);
    this.#size += sizeOf(numbered);
    while (this.#size > MOST_BUFFERED) this.#size -= sizeOf(this.#buffered.shift() ?? numbered);
  }
}

/** The agents that a worker holds, by the id of their request. */
export type HeldAgents = Map<string, HeldAgent>;

function sizeOf({ event }: NumberedEvent): number {
  return 500 + ("text" in event ? event.text.length : 0);
}
