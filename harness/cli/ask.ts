import { createInterface } from "node:readline/promises";

/** Whether a person is there to answer a question. */
export function canAsk(): boolean {
  return !!process.stdin.isTTY && !!process.stderr.isTTY && !process.env.CI;
}

/** Returns the line that is typed, or "" if the input ends. */
export async function ask(question: string, signal?: AbortSignal): Promise<string> {
  if (process.stdin.readableEnded) return "";
  // Not as a terminal, so that Ctrl-C reaches the process as usual.
  const prompt = createInterface({ input: process.stdin, output: process.stderr, terminal: false });
  const ended = new Promise<string>((resolve) => prompt.once("close", () => resolve("")));
  return (await Promise.race([prompt.question(question, { signal }), ended]).finally(() => prompt.close())).trim();
}
