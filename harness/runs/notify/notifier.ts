import { setTimeout as sleep } from "node:timers/promises";
import * as z from "zod";
import type { Channel } from "../../project/config/notify-schema.ts";
import { messageOf } from "../../system/errors.ts";
import { describeNetworkFault, fetchThroughProxy } from "../../system/fetch.ts";
import type { Logger } from "../../system/logger.ts";
import type { Mask } from "../../system/secrets.ts";
import { parseJson } from "../../system/text/json.ts";
import { type HttpPost, type NotificationEvent, postFor } from "./services.ts";

/** Seconds before each retry, unless the service asks for a delay of its own. */
const BACK_OFF = [1, 3, 9];
const LONGEST_WAIT_SECONDS = 300;
const TIMEOUT = 10_000;
const LONGEST_FLUSH = 30_000;

/** Discord puts `retry_after` at the top level of its response, and Telegram puts it under `parameters`. */
const delaySchema = z.object({ retry_after: z.number() });
const rateLimitSchema = z.union([
  delaySchema,
  z.object({ parameters: delaySchema }).transform(({ parameters }) => parameters),
]);

/** Sends a run's events to the configured channels. `send` never throws or blocks; only `around` waits for it. */
export class Notifier {
  /** One queue for each channel, so that messages keep their order and a slow channel delays no other. */
  readonly #queues: Map<Channel, Promise<void>>;
  readonly #sender: string;
  readonly #mask: Mask;
  readonly #logger: Logger;
  #deadline = new AbortController();

  constructor(channels: Channel[], sender: string, mask: Mask, logger: Logger) {
    const isConfigured = (channel: Channel): boolean =>
      channel.url !== "" && (channel.name !== "telegram" || channel.token !== "");
    this.#queues = new Map(channels.filter(isConfigured).map((channel) => [channel, Promise.resolve()]));
    this.#sender = sender;
    this.#mask = mask;
    this.#logger = logger;
  }

  send(event: NotificationEvent, text: string): void {
    const { signal } = this.#deadline;
    for (const [channel, queue] of this.#queues) {
      const sent = queue.then(() => deliver(postFor(channel, event, this.#mask(`${this.#sender}: ${text}`)), signal));
      // Name only the host, because the full URL is a secret.
      const where = `${channel.name} at ${URL.parse(channel.url)?.hostname}`;
      const warn = (error: unknown): void =>
        this.#logger.warn(
          `The ${event} notification did not reach ${where}. ${signal.aborted ? "It took too long." : this.#mask(messageOf(error))}`,
        );
      this.#queues.set(channel, sent.catch(warn));
    }
  }

  /** Runs a command's work and notifies if it fails. Then waits up to `LONGEST_FLUSH` for unsent messages. */
  async reportFailureOf<T>(command: string, work: () => Promise<T>): Promise<T> {
    try {
      return await work();
    } catch (error) {
      this.send("failure", `${command} failed. ${messageOf(error)}`);
      throw error;
    } finally {
      const timer = setTimeout(() => this.#deadline.abort(), LONGEST_FLUSH);
      await Promise.all(this.#queues.values());
      clearTimeout(timer);
      this.#deadline = new AbortController();
    }
  }
}

async function deliver({ url, body, headers }: HttpPost, signal: AbortSignal): Promise<void> {
  for (const backOff of [...BACK_OFF, undefined]) {
    signal.throwIfAborted();
    const { status, problem, wait } = await fetchThroughProxy(url, {
      method: "POST",
      headers: { "content-type": "application/json", ...headers },
      body: JSON.stringify(body),
      redirect: "manual",
      signal: AbortSignal.any([signal, AbortSignal.timeout(TIMEOUT)]),
    })
      .then(async (response) => ({
        status: response.status,
        problem: `It answered ${response.status}.`,
        wait: await requestedDelaySeconds(response),
      }))
      .catch((error: Error) => ({
        status: 0,
        problem: `It could not be reached (${describeNetworkFault(error)}).`,
        wait: undefined,
      }));
    if (status >= 200 && status < 300) return;
    const isTemporary = status === 0 || status === 429 || status >= 500;
    if (!isTemporary || backOff === undefined || (wait ?? 0) > LONGEST_WAIT_SECONDS) throw new Error(problem);
    await sleep((wait ?? backOff) * 1000, undefined, { signal });
  }
}

async function requestedDelaySeconds(response: Response): Promise<number | undefined> {
  const inBody = rateLimitSchema.safeParse(parseJson(await response.text())).data?.retry_after;
  const header = response.headers.get("retry-after");
  const inHeader =
    header === null ? Number.NaN : /^[\d.]+$/.test(header) ? Number(header) : (Date.parse(header) - Date.now()) / 1000;
  return inBody ?? (Number.isNaN(inHeader) ? undefined : Math.max(0, inHeader));
}
