import { spawn } from "node:child_process";
import { existsSync } from "node:fs";
import { UserError } from "../errors.ts";
import { decodeNames, encodeNames } from "../text/file-names.ts";

/** Where git runs. `env` may point it at another git directory, index or work tree. */
export type Repository = { path: string; env?: Record<string, string> };

type GitOptions = { input?: string | Buffer; env?: Record<string, string> };

/** A git command failed, or could not start. */
export class GitError extends Error {
  readonly stdout: string;
  readonly stderr: string;

  constructor(args: string[], stdout: string, stderr: string) {
    const words = args.filter((arg, index) => arg !== "-c" && args[index - 1] !== "-c");
    super(`git ${words.slice(0, 4).join(" ")} failed: ${stderr.trim()}`);
    this.name = "GitError";
    this.stdout = stdout;
    this.stderr = stderr.trim();
  }
}

// No hook, monitor or clean-up of the user's may start because mapmend ran git.
const CONFIG_OPTIONS = [
  "core.hooksPath=/dev/null",
  "core.fsmonitor=false",
  "core.quotePath=false",
  "gc.auto=0",
  "maintenance.auto=false",

  "log.showSignature=false",
].flatMap((option) => ["-c", option]);

const LARGEST_OUTPUT = 2 ** 30;

// A git hook that starts mapmend sets these. They are cleared, or git would use the hook's repository.
const REPOSITORY_VARIABLES = ["GIT_DIR", "GIT_WORK_TREE", "GIT_INDEX_FILE", "GIT_OBJECT_DIRECTORY", "GIT_COMMON_DIR"];

const BASE_ENV = {
  ...Object.fromEntries(REPOSITORY_VARIABLES.map((name) => [name, undefined])),
  GIT_OPTIONAL_LOCKS: "0",
  GIT_TERMINAL_PROMPT: "0",
  LC_ALL: "C",
};

/** Cached because reading `process.env` is slow. */
let cachedEnv: NodeJS.ProcessEnv | undefined;

/** For mapmend's own repositories, where the user's settings (line ends, filters, templates) must play no part. */
export const WITHOUT_USER_CONFIG: Record<string, string> = { GIT_CONFIG_GLOBAL: "/dev/null", GIT_CONFIG_NOSYSTEM: "1" };

export function gitCommand(repository: Repository, args: string[]): { args: string[]; env: NodeJS.ProcessEnv } {
  cachedEnv ??= { ...process.env, ...BASE_ENV };
  return { args: [...CONFIG_OPTIONS, ...args], env: { ...cachedEnv, ...repository.env } };
}

/**
 * Runs git and returns its stdout. This folder is mapmend's only way to git. It uses `spawn` because a run starts git
 * thousands of times, and execa would make each start about 50% slower.
 */
export function gitBytes(repository: Repository, args: string[], { input, env }: GitOptions = {}): Promise<Buffer> {
  const command = gitCommand(repository, args);
  const child = spawn("git", command.args, {
    cwd: repository.path,
    env: { ...command.env, ...env },
    stdio: [input === undefined ? "ignore" : "pipe", "pipe", "pipe"],
  });
  const stdout: Buffer[] = [];
  const stderr: Buffer[] = [];
  let size = 0;
  // Git may exit before it has read its input. Its exit code, below, says whether that was a failure.
  child.stdin?.on("error", () => undefined).end(typeof input === "string" ? encodeNames(input) : input);
  child.stderr?.on("data", (chunk: Buffer) => stderr.push(chunk));
  child.stdout?.on("data", (chunk: Buffer) => {
    stdout.push(chunk);
    size += chunk.length;
    if (size > LARGEST_OUTPUT && child.kill()) stderr.push(Buffer.from("Its output is larger than 1 GiB."));
  });
  return new Promise((resolve, reject) => {
    child.once("error", (error: NodeJS.ErrnoException) => {
      const isGitMissing = error.code === "ENOENT" && existsSync(repository.path);
      reject(
        isGitMissing
          ? new UserError("git is not on the PATH. Install it, and try again.")
          : new GitError(args, "", error.message),
      );
    });
    child.once("close", (code, signal) => {
      if (code === 0) resolve(Buffer.concat(stdout));
      else
        reject(
          new GitError(
            args,
            decodeNames(Buffer.concat(stdout).subarray(0, 2 ** 26)),
            Buffer.concat(stderr).toString() || `It ended with ${signal ?? code}.`,
          ),
        );
    });
  });
}

export async function git(repository: Repository, args: string[], options: GitOptions = {}): Promise<string> {
  return (await gitBytes(repository, args, options)).toString().replace(/\n$/, "");
}

/** Like `git`, but returns undefined if the command fails: for questions that git answers with its exit code. */
export function tryGit(repository: Repository, args: string[], options?: GitOptions): Promise<string | undefined> {
  return git(repository, args, options).catch(ifGitFails(undefined));
}

/** Runs a git command that is given `-z`, and splits its output at the NULs. */
export async function gitList(repository: Repository, args: string[], options?: GitOptions): Promise<string[]> {
  return decodeNames(await gitBytes(repository, args, options))
    .split("\0")
    .filter(Boolean);
}

/** For `catch`: gives `fallback` if a git command failed, and throws any other error. */
export function ifGitFails<T>(fallback: T): (error: unknown) => T {
  return (error) => {
    if (error instanceof GitError) return fallback;
    throw error;
  };
}
