import * as z from "zod";
import { codeOf, UserError } from "../errors.ts";

const DEEPEST_CAUSE = 5;

/** An error as it travels between processes. Only a UserError has an `exitCode` or a `log`. */
export const remoteErrorSchema = z.object({
  message: z.string(),
  stack: z.string().optional(),
  code: z.string().optional(),
  exitCode: z.literal([1, 2]).optional(),
  log: z.string().optional(),
  get cause() {
    return remoteErrorSchema.optional();
  },
});

type RemoteError = z.infer<typeof remoteErrorSchema>;

export function encodeError(error: unknown, depth = 0): RemoteError {
  if (!(error instanceof Error)) return { message: String(error) };
  return {
    message: error.message,
    stack: error.stack,
    code: codeOf(error),
    exitCode: error instanceof UserError ? error.exitCode : undefined,
    log: error instanceof UserError ? error.log : undefined,
    cause: error.cause === undefined || depth === DEEPEST_CAUSE ? undefined : encodeError(error.cause, depth + 1),
  };
}

/** The error as it was thrown in the other process, with that process's stack. */
export function decodeError({ message, stack, code, exitCode, log, cause }: RemoteError): Error {
  const options = cause && { cause: decodeError(cause) };
  const error = exitCode ? new UserError(message, { ...options, exitCode, log }) : new Error(message, options);
  return Object.assign(error, stack && { stack }, code && { code });
}
