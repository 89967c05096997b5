import type { Readable, Writable } from "node:stream";
import * as z from "zod";
import { parseJson } from "../text/json.ts";
import { readLines } from "./lines.ts";
import { decodeError, encodeError, remoteErrorSchema } from "./remote-error.ts";

/** Calls between processes, one JSON line a message. A call may send events before its reply. */
export type Protocol = Record<string, { request: z.ZodType; event: z.ZodType; reply: z.ZodType }>;

/** The server's side of a protocol: one function for each method. */
export type Handlers<P extends Protocol> = {
  [M in keyof P]: (
    request: z.infer<P[M]["request"]>,
    call: { emit(event: z.infer<P[M]["event"]>): void; signal: AbortSignal },
  ) => Promise<z.infer<P[M]["reply"]>>;
};

/** The client's side of a protocol: calls a method, and resolves with its reply. */
export type Caller<P extends Protocol> = <M extends keyof P & string>(
  method: M,
  request: z.infer<P[M]["request"]>,
  options?: { onEvent?(event: z.infer<P[M]["event"]>): void; signal?: AbortSignal },
) => Promise<z.infer<P[M]["reply"]>>;

/** The other process ended before it replied. */
export class DisconnectedError extends Error {}

const CANCEL_GRACE = 2000;
const MAX_MESSAGE = 128 * 1024 * 1024;

const messageSchema = z.object({
  id: z.number(),
  type: z.enum(["request", "cancel", "event", "reply", "error"]),
  method: z.string().optional(),
  body: z.unknown().optional(),
});

type Message = z.infer<typeof messageSchema>;

/** Answers calls until `input` ends, then aborts those still running and waits for them. */
export async function serve<P extends Protocol>(
  protocol: P,
  handlers: Handlers<P>,
  input: Readable,
  output: Writable,
): Promise<void> {
  const running = new Map<number, { controller: AbortController; done: Promise<void> }>();
  const send = sender(output);
  const answer = async ({ id, type, method = "", body }: Message, signal: AbortSignal): Promise<void> => {
    try {
      if (type === "error") throw errorOf(body);
      const request = protocol[method]?.request.parse(body) as never;
      const emit = (event: unknown): void => send({ id, type: "event", body: event });
      send({ id, type: "reply", body: await handlers[method as keyof P](request, { emit, signal }) });
    } catch (error) {
      send({ id, type: "error", body: encodeError(error) });
    }
  };
  readMessages(input, (message) => {
    if (message.type === "cancel") return running.get(message.id)?.controller.abort();
    const controller = new AbortController();
    const done = answer(message, controller.signal).finally(() => running.delete(message.id));
    running.set(message.id, { controller, done });
  });
  await new Promise((resolve) => input.once("close", resolve));
  for (const { controller } of running.values()) controller.abort();
  await Promise.all([...running.values()].map(({ done }) => done));
}

/**
 * Makes a client for a process that runs `serve`. `ended` resolves, with the reason, when the other process is gone.
 */
export function connect<P extends Protocol>(
  protocol: P,
  input: Readable,
  output: Writable,
  ended: Promise<string>,
): Caller<P> {
  const waiting = new Map<number, (message: Message | Error) => void>();
  const send = sender(output);
  let lastId = 0;
  let failure: Error | undefined;
  readMessages(input, (message) => waiting.get(message.id)?.(message));
  void ended.then((reason) => {
    failure = new DisconnectedError(reason);
    for (const settle of waiting.values()) settle(failure);
  });

  return (method, request, { onEvent, signal } = {}) => {
    const id = ++lastId;
    let giveUp: NodeJS.Timeout | undefined;
    const cancel = (): void => send({ id, type: "cancel" });
    // Work that other calls share goes on after a cancel, and may hang.
    const abort = (): void => {
      cancel();
      giveUp = setTimeout(() => waiting.get(id)?.(new Error("The call was cancelled.")), CANCEL_GRACE);
    };
    const reply = new Promise<never>((resolve, reject) => {
      signal?.throwIfAborted();
      if (failure) throw failure;
      waiting.set(id, (message) => {
        try {
          if (message instanceof Error) throw message;
          if (message.type === "error") throw errorOf(message.body);
          if (message.type === "event") onEvent?.(protocol[method]?.event.parse(message.body) as never);
          else resolve(protocol[method]?.reply.parse(message.body) as never);
        } catch (error) {
          cancel();
          reject(signal?.aborted ? signal.reason : error);
        }
      });
      signal?.addEventListener("abort", abort);
      send({ id, type: "request", method, body: request });
    });
    return reply.finally(() => {
      waiting.delete(id);
      clearTimeout(giveUp);
      signal?.removeEventListener("abort", abort);
    });
  };
}

function errorOf(body: unknown): Error {
  return decodeError(remoteErrorSchema.safeParse(body).data ?? { message: String(body) });
}

function sender(output: Writable): (message: Message) => void {
  // A write fails when the other process has gone. `serve` sees that as a closed input, and `connect` as `ended`.
  output.on("error", () => undefined);
  return (message) => void (output.writable && output.write(`\n${JSON.stringify(message)}\n`));
}

// A login shell or a library may print to the same stream, so lines that are not messages are passed over.
function readMessages(input: Readable, onMessage: (message: Message) => void): void {
  readLines(input, MAX_MESSAGE, (line) => {
    const message = line.startsWith('{"id":') ? messageSchema.safeParse(parseJson(line)).data : undefined;
    const cutId = line.length >= MAX_MESSAGE ? /^\{"id":(\d+)/.exec(line)?.[1] : undefined;
    if (message) onMessage(message);
    else if (cutId)
      onMessage({ id: Number(cutId), type: "error", body: "A message is larger than 128 MiB, the limit." });
  });
}
