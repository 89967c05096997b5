import { execFileSync } from "node:child_process";
import { constants, openSync } from "node:fs";
import { Socket } from "node:net";
import { MarkedStream } from "./marked-stream.ts";

export type Stream = "stdout" | "stderr";

const STREAMS: Stream[] = ["stdout", "stderr"];

/**
 * Named pipes for a command's output. Node's own "pipes" are sockets, on which opening /dev/stdout fails.
 */
export class OutputPipes {
  readonly paths: Record<Stream, string>;
  readonly #mark: string;
  readonly #pipes: { stream: Stream; socket: Socket; marked: MarkedStream }[];

  constructor(prefix: string, mark: string) {
    this.paths = { stdout: `${prefix}.out`, stderr: `${prefix}.err` };
    this.#mark = mark;
    execFileSync("mkfifo", Object.values(this.paths));
    this.#pipes = STREAMS.map((stream) => {
      // Open for writing too, so that the pipe does not end between commands.
      const fd = openSync(this.paths[stream], constants.O_RDWR | constants.O_NONBLOCK);
      const socket = new Socket({ fd, readable: true, writable: true }).setEncoding("utf8");
      const marked = new MarkedStream(`\0${mark}`, "\0");
      socket.on("data", (chunk: string) => marked.push(chunk));
      return { stream, socket, marked };
    });
  }

  sendTo(listener: (stream: Stream, text: string) => void): void {
    for (const { stream, marked } of this.#pipes) marked.onOutput = (text) => listener(stream, text);
  }

  /** Resolves once all that has been written so far has reached the listener. */
  async drain(): Promise<void> {
    await Promise.all(
      this.#pipes.map(({ socket, marked }) =>
        new Promise((resolve) => {
          marked.onMark = resolve;
          socket.once("close", resolve).write(`\0${this.#mark}\0`);
        }).finally(() => socket.removeAllListeners("close")),
      ),
    );
  }

  close(): void {
    for (const { socket } of this.#pipes) socket.destroy();
  }
}
