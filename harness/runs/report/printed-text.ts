import type { Printed } from "../../proof/output-change.ts";

/** What a command printed, followed by its exit code if it failed. */
export function printedText({ output, exitCode }: Printed): string {
  return [output, exitCode && `[exit ${exitCode}]`].filter(Boolean).join("\n");
}
