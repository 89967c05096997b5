// A stand-in for the `modal` package. A test checks it against that package's own types.
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { appendFileSync, existsSync, mkdtempSync, rmSync } from "node:fs";
import { basename, join } from "node:path";
import { Readable } from "node:stream";
import type * as Modal from "modal";
import { enterNamespace, isRunning, startNamespace, stopNamespace } from "./box.ts";
import { recordsIn, type SandboxRecord } from "./records.ts";

type Process = Modal.ContainerProcess<Uint8Array>;
type Image = Pick<Modal.Image, "imageId"> & {
  dockerfileCommands(...args: Parameters<Modal.Image["dockerfileCommands"]>): Image;
};

/** The real method's parameters, with the stand-in's kind of result. */
type Like<Method extends (...args: never[]) => unknown, Result> = (...args: Parameters<Method>) => Result;

type Sandbox = Pick<Modal.Sandbox, "getTags"> & {
  exec(
    ...args: Parameters<Modal.Sandbox["exec"]>
  ): Promise<
    Pick<Process, "wait"> & { stdin: Pick<Process["stdin"], "getWriter"> } & Record<
        "stdout" | "stderr",
        Pick<Process["stdout"], "getReader">
      >
  >;
  snapshotFilesystem: Like<Modal.Sandbox["snapshotFilesystem"], Promise<Image>>;
  terminate(): Promise<void>;
};

/** `disk` is the folder that each sandbox has to itself, and that a snapshot copies. */
const { records: folder, setUp, disk } = JSON.parse(process.env.MODAL_STAND_IN ?? "");
const records = recordsIn(folder);
const env = { PATH: process.env.PATH, HOME: disk };
const note = (line: string) => appendFileSync(join(folder, "calls"), `${line}\n`);
const copy = (from: string, to: string) => execFileSync("cp", ["-a", `${join(folder, from)}/.`, join(folder, to)]);
const imageOf = (imageId: string): Image => ({
  imageId,
  dockerfileCommands: (lines) => imageOf(`${imageId} + ${lines.length} commands`),
});

function check(condition: unknown, message: string): asserts condition {
  if (!condition) throw new Error(message);
}

function sandboxOf({ name, pid, labels }: SandboxRecord): Sandbox {
  return {
    getTags: async () => labels,
    async exec(command, params) {
      check(isRunning(pid), "The Sandbox has already completed.");
      check(params.mode === "binary" && command.join("").length < 2 ** 16, "The stand-in takes short binary commands.");
      const [file = "", ...args] = [...enterNamespace(pid), ...command];
      const child = spawn(file, args, { env });
      // A failed write is reported by `write`.
      child.stdin.on("error", () => undefined);
      const exited = once(child, "exit").then(([code]) => code ?? 137);
      const write = (bytes: Uint8Array) =>
        new Promise<void>((resolve, reject) => {
          check(bytes.length <= 4 * 2 ** 20, "The message is larger than gRPC allows.");
          child.stdin.write(bytes, (error) => (error ? reject(error) : resolve()));
        });
      const [stdout, stderr] = [Readable.toWeb(child.stdout), Readable.toWeb(child.stderr)];
      // As in the SDK, only closing this stream sends the end of input at the right offset.
      const stdin = new WritableStream({ write, close: () => void child.stdin.end() });
      return { stdin, stdout, stderr, wait: () => exited };
    },
    async snapshotFilesystem() {
      const image = basename(mkdtempSync(join(folder, "im-")));
      copy(name, image);
      return imageOf(image);
    },
    async terminate() {
      stopNamespace(pid);
      records.remove(name);
      rmSync(join(folder, name), { recursive: true, force: true, maxRetries: 5 });
    },
  };
}

export class ModalClient implements Pick<Modal.ModalClient, "close"> {
  readonly apps: { fromName: Like<Modal.AppService["fromName"], Promise<Pick<Modal.App, "appId">>> } = {
    async fromName(name, params) {
      check(
        process.env.MODAL_TOKEN_ID && process.env.MODAL_TOKEN_SECRET,
        "Profile is missing token_id or token_secret.",
      );
      check(params?.createIfMissing, `App '${name}' not found`);
      return { appId: `ap-${name}` };
    },
  };

  readonly images: Pick<Modal.ImageService, "delete"> & {
    fromRegistry: Like<Modal.ImageService["fromRegistry"], Image>;
  } = {
    fromRegistry: imageOf,
    delete: async (imageId) => rmSync(join(folder, imageId), { recursive: true }),
  };

  readonly sandboxes: {
    create: Like<Modal.SandboxService["create"], Promise<Sandbox>>;
    list: Like<Modal.SandboxService["list"], AsyncGenerator<Sandbox>>;
  } = {
    async create(_, { imageId }, { command = [], tags = {}, timeoutMs = 300_000 } = {}) {
      check(
        timeoutMs % 1000 === 0 && timeoutMs <= 24 * 3_600_000,
        "timeoutMs must be whole seconds, and at most 24 hours.",
      );
      const name = basename(mkdtempSync(join(folder, "sb-")));
      const isSnapshot = existsSync(join(folder, imageId));
      if (isSnapshot) copy(imageId, name);
      note(`create from ${isSnapshot ? "a snapshot" : imageId}`);
      const main = ["timeout", "--signal=KILL", String(timeoutMs / 1000), ...command];
      const pid = await startNamespace(`${setUp}; mount --bind ${join(folder, name)} ${disk}`, main, { env });
      records.add({ name, pid, labels: tags });
      return sandboxOf({ name, pid, labels: tags });
    },
    async *list({ tags = {} } = {}) {
      const matches = ({ labels }: SandboxRecord) =>
        Object.entries(tags).every(([key, value]) => labels[key] === value);
      yield* records
        .all()
        .filter((record) => isRunning(record.pid) && matches(record))
        .map(sandboxOf);
    },
  };

  close() {}
}
