import { inspect } from "node:util";

/**
 * mapmend's exit code after an error. 2: bad flags, config or input. 1: the input was fine, but the job could not be
 * done.
 */
export type FailureCode = 1 | 2;

/** A problem that the user can fix. Its message gives the cause and the next step, and is shown with no stack. */
export class UserError extends Error {
  readonly exitCode: FailureCode;
  /** All that a command printed, if the message quotes only a part. */
  readonly log: string | undefined;

  constructor(message: string, options: ErrorOptions & { exitCode?: FailureCode; log?: string } = {}) {
    super(message, options);
    this.name = "UserError";
    this.exitCode = options.exitCode ?? 2;
    this.log = options.log ?? (options.cause instanceof UserError ? options.cause.log : undefined);
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

export function isDiskFull(error: unknown): boolean {
  return /ENOSPC|EDQUOT|No space left on device|Disk quota exceeded/.test(messageOf(error));
}

/** What to do about an error that the machine caused, and that any other work would meet too. */
export function describeMachineFault(error: unknown): string | undefined {
  const text = messageOf(error);
  if (isDiskFull(error))
    return `A disk is full. Free some space, in the temporary folder too. (${text.split("\n", 1)[0]})`;
  if (/\b(EMFILE|ENFILE)\b/.test(text)) return 'Too many files are open. Raise `ulimit -n`, or lower "concurrency".';
  if (/\bENOMEM\b|\bspawn \S+ EAGAIN\b/.test(text))
    return 'The machine is out of memory or processes. Lower "concurrency".';
  return /\b(EROFS|EIO|ESTALE):/.test(text) ? `A file system has failed. ${text}` : undefined;
}

/** An error with its stack and its chain of causes, for whoever has to find a fault in mapmend itself. */
export function describeWithStack(error: unknown): string {
  if (!(error instanceof Error)) return inspect(error);
  return `${error.stack ?? error.message}${error.cause === undefined ? "" : `\nCaused by: ${describeWithStack(error.cause)}`}`;
}

/** The code of an error from the operating system, such as ENOENT. */
export function codeOf(error: unknown): string | undefined {
  const code = (error as { code?: unknown } | undefined)?.code;
  return typeof code === "string" ? code : undefined;
}

/** For `catch`: gives `fallback` for an error with one of these codes, and throws any other. */
export function ifCode<T>(codes: string[], fallback: T): (error: unknown) => T {
  return (error) => {
    if (codes.includes(codeOf(error) ?? "")) return fallback;
    throw error;
  };
}

/** For `catch`: gives `fallback` where a file or folder is not there, and throws any other error. */
export function ifMissing<T>(fallback: T): (error: unknown) => T {
  return ifCode(["ENOENT", "ENOTDIR"], fallback);
}

/** The codes for a path that is missing, forbidden, a loop of links, too long, or the wrong kind of file. */
export const UNREADABLE_CODES: string[] = [
  "ENOENT",
  "ENOTDIR",
  "EACCES",
  "EPERM",
  "ELOOP",
  "ENAMETOOLONG",
  "EISDIR",
  "ENXIO",
];

/** For `catch`, on a path that a user, agent or test controls: gives `fallback` if it cannot be read. */
export function ifUnreadable<T>(fallback: T): (error: unknown) => T {
  return ifCode(UNREADABLE_CODES, fallback);
}

/** Like `ifUnreadable`, for a call that is not asynchronous. */
export function unlessUnreadable<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    return ifUnreadable(undefined)(error);
  }
}
