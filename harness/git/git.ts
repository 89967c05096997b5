import { execa } from "execa";
import { UserError } from "../errors/user-error.ts";

/** Where git runs. `env` may point it at another git directory, index or work tree. */
export type Repository = { path: string; env?: Record<string, string> };

type Options = { input?: string | Buffer; env?: Record<string, string> };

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
const SETTINGS = [
  "core.hooksPath=/dev/null",
  "core.fsmonitor=false",
  "core.quotePath=false",
  "gc.auto=0",
  "maintenance.auto=false",
  "commit.gpgSign=false",
  "log.showSignature=false",
].flatMap((setting) => ["-c", setting]);

// These are set when mapmend itself is started by a git hook.
const INHERITED = ["GIT_DIR", "GIT_WORK_TREE", "GIT_INDEX_FILE", "GIT_OBJECT_DIRECTORY", "GIT_COMMON_DIR"];

const BASE_ENV = {
  ...Object.fromEntries(INHERITED.map((name) => [name, undefined])),
  GIT_OPTIONAL_LOCKS: "0",
  GIT_TERMINAL_PROMPT: "0",
  LC_ALL: "C",
};

/** For mapmend's own repositories, where the user's settings (line ends, filters, templates) must play no part. */
export const WITHOUT_USER_CONFIG: Record<string, string> = { GIT_CONFIG_GLOBAL: "/dev/null", GIT_CONFIG_NOSYSTEM: "1" };

export function gitCommand(repository: Repository, args: string[]): { args: string[]; env: NodeJS.ProcessEnv } {
  return { args: [...SETTINGS, ...args], env: { ...BASE_ENV, ...repository.env } };
}

export async function gitBytes(repository: Repository, args: string[], options: Options = {}): Promise<Buffer> {
  const command = gitCommand(repository, args);
  const result = await execa("git", command.args, {
    cwd: repository.path,
    env: { ...command.env, ...options.env },
    ...(options.input === undefined ? { stdin: "ignore" } : { input: options.input }),
    encoding: "buffer",
    stripFinalNewline: false,
    maxBuffer: 2 ** 30,
    reject: false,
  });
  if (!result.failed) return Buffer.from(result.stdout);
  if (result.code === "ENOENT" && !result.message?.includes('"cwd" option')) {
    throw new UserError("git is not on the PATH. Install it, and try again.");
  }
  const [stdout = "", stderr] = [result.stdout, result.stderr].map((bytes) => Buffer.from(bytes ?? "").toString());
  throw new GitError(args, stdout, stderr || (result.shortMessage ?? ""));
}

export async function git(repository: Repository, args: string[], options: Options = {}): Promise<string> {
  return (await gitBytes(repository, args, options)).toString().replace(/\n$/, "");
}

/** For questions that git answers with its exit code. */
export async function tryGit(repository: Repository, args: string[], options?: Options): Promise<string | undefined> {
  try {
    return await git(repository, args, options);
  } catch (error) {
    if (error instanceof GitError) return undefined;
    throw error;
  }
}

/** For commands that are given `-z`. */
export async function gitList(repository: Repository, args: string[], options?: Options): Promise<string[]> {
  return (await git(repository, args, options)).split("\0").filter(Boolean);
}
