import { PassThrough, Writable } from "node:stream";
import type { ContainerProcess } from "modal";
import { messageOf } from "../../system/errors.ts";
import type { Child, Exit } from "../../system/process/child.ts";

/** The part of the Modal SDK's process that mapmend uses. */
export type ModalProcess = Pick<ContainerProcess<Uint8Array>, "stdin" | "stdout" | "stderr" | "wait">;

/** Each write is one gRPC message, and gRPC limits a message's size. */
const LARGEST_WRITE = 1024 * 1024;

/** Wraps a Modal process as a Child. The SDK cannot kill it, so `kill` closes its stdin and stops reading. */
export function asChild(remote: ModalProcess): Child {
  const [stdout, stderr] = [new PassThrough(), new PassThrough()];
  const readers = [remote.stdout.getReader(), remote.stderr.getReader()];
  const writer = remote.stdin.getWriter();
  let end: (exit: Exit) => void = () => undefined;
  const exited = new Promise<Exit>((resolve) => {
    end = resolve;
  });
  const fail = (error: unknown): void => {
    stderr.write(`${messageOf(error)}\n`);
    setImmediate(end, { code: null, signal: "a broken connection" });
  };

  const writeAll = async (bytes: Buffer): Promise<void> => {
    for (let at = 0; at < bytes.length; at += LARGEST_WRITE) await writer.write(bytes.subarray(at, at + LARGEST_WRITE));
  };
  const stdin = new Writable({
    highWaterMark: LARGEST_WRITE,
    writev: (chunks, done) => void writeAll(Buffer.concat(chunks.map(({ chunk }) => chunk))).then(() => done(), done),
    // Closing stdin fails if the process has ended. Its exit code then reports any failure.
    final: (done) =>
      void writer.close().then(
        () => done(),
        () => done(),
      ),
  }).on("error", fail);

  const copying = readers.map(async (reader, index) => {
    for (let read = await reader.read(); !read.done; read = await reader.read())
      (index === 0 ? stdout : stderr).write(read.value);
  });
  Promise.all([remote.wait(), ...copying]).then(([code]) => setImmediate(end, { code, signal: null }), fail);
  void exited.then(() => {
    // Cancelling fails only for a broken stream, which `fail` has reported if it still mattered.
    for (const reader of readers) reader.cancel().catch(() => undefined);
  });

  const kill = (): void => {
    // Best effort: the process may have ended, or the connection may be broken.
    writer.close().catch(() => undefined);
    end({ code: null, signal: "SIGKILL" });
  };
  return { stdin, stdout, stderr, exited, kill };
}
