/** 2: bad flags, config or input. 1: the input was fine, but the job could not be done. */
export type FailureCode = 1 | 2;

/** A problem that the user can mend. Its message gives the cause and the next step, and is shown with no stack. */
export class UserError extends Error {
  readonly exitCode: FailureCode;

  constructor(message: string, options: ErrorOptions & { exitCode?: FailureCode } = {}) {
    super(message, options);
    this.name = "UserError";
    this.exitCode = options.exitCode ?? 2;
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

export function isDiskFull(error: unknown): boolean {
  return /ENOSPC|EDQUOT|No space left on device|Disk quota exceeded/.test(messageOf(error));
}
