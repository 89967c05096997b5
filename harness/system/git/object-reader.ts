import { type ChildProcessWithoutNullStreams, spawn } from "node:child_process";
import type { Socket } from "node:net";
import { encodeNames } from "../text/file-names.ts";
import { GitError, gitCommand, type Repository } from "./git.ts";

/** A blob, tree, commit or tag, with its raw content. */
export type GitObject = { id: string; type: string; body: Buffer };

type PendingRead = { resolve(object: GitObject | undefined): void; reject(error: Error): void };

const IDLE_TIME = 2000;

/** Reads objects through one `git cat-file`, kept alive while it is busy: starting git costs more than most reads. */
export class ObjectReader {
  readonly #repository: Repository;
  readonly #waiting: PendingRead[] = [];
  #child: ChildProcessWithoutNullStreams | undefined;
  #chunks: Buffer[] = [];
  #bytesMissing = 0;
  #idleTimer: NodeJS.Timeout | undefined;

  constructor(repository: Repository) {
    this.#repository = repository;
  }

  /** `name` is an object's id, or `commit:path`, in which links are followed. */
  read(name: string): Promise<GitObject | undefined> {
    if (name.includes("\n")) return Promise.resolve(undefined);
    clearTimeout(this.#idleTimer);
    this.#child ??= this.#start();
    (this.#child.stdout as Socket).ref();
    this.#child.stdin.write(encodeNames(`${name}\n`));
    return new Promise((resolve, reject) => this.#waiting.push({ resolve, reject }));
  }

  #start(): ChildProcessWithoutNullStreams {
    const { args, env } = gitCommand(this.#repository, ["cat-file", "--batch", "--follow-symlinks"]);
    const child = spawn("git", args, { cwd: this.#repository.path, env, detached: true });
    let errorOutput = "";
    const fail = (): void => {
      if (this.#child !== child) return;
      this.#child = undefined;
      for (const { reject } of this.#waiting.splice(0)) reject(new GitError(["cat-file"], "", errorOutput));
    };
    // A write to stdin fails only if git has ended, which `fail` reports.
    child.on("error", fail).stdin.on("error", () => undefined);
    child.stderr.on("data", (chunk) => {
      errorOutput += chunk;
    });
    child.stdout.on("data", (chunk: Buffer) => this.#receive(chunk)).on("close", fail);
    for (const handle of [child, child.stdin as Socket, child.stderr as Socket]) handle.unref();
    this.#chunks = [];
    this.#bytesMissing = 0;
    return child;
  }

  #receive(chunk: Buffer): void {
    this.#chunks.push(chunk);
    this.#bytesMissing -= chunk.length;
    if (this.#bytesMissing > 0) return;
    let rest = Buffer.concat(this.#chunks);
    for (let headerEnd = rest.indexOf("\n"); headerEnd >= 0; headerEnd = rest.indexOf("\n")) {
      const header = rest.toString("utf8", 0, headerEnd);
      // For a broken link, git prints a kind and a size but no id.
      const [, id, type = "", size] = /^(?:([\da-f]+) )?(\w+) (\d+)$/.exec(header) ?? [];
      const end = size === undefined ? headerEnd : headerEnd + 1 + Number(size);
      this.#bytesMissing = end + 1 - rest.length;
      if (this.#bytesMissing > 0) break;
      this.#waiting.shift()?.resolve(id ? { id, type, body: rest.subarray(headerEnd + 1, end) } : undefined);
      rest = rest.subarray(end + 1);
    }
    this.#chunks = [rest];
    if (this.#waiting.length === 0) this.#closeWhenIdle();
  }

  #closeWhenIdle(): void {
    (this.#child?.stdout as Socket | undefined)?.unref();
    this.#idleTimer = setTimeout(() => {
      this.#child?.stdin.end();
      this.#child = undefined;
    }, IDLE_TIME).unref();
  }
}
