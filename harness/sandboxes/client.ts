import { Readable } from "node:stream";
import { UserError } from "../system/errors.ts";
import { type Child, describeExit, startChild, waitWithin } from "../system/process/child.ts";
import { unconfined } from "../system/process/confinement.ts";
import { type Env, pickEnv } from "../system/process/environment.ts";
import { FORGE_TOKENS } from "../system/secrets.ts";
import { indent } from "../system/text/indent.ts";
import { lastLines } from "../system/text/wording.ts";

export function envWithoutForgeTokens(): Env {
  return pickEnv((name) => !FORGE_TOKENS.includes(name));
}

/** Starts one of the user's own tools on this machine: ssh, podman, sbatch. */
export function startClient(argv: string[], env = envWithoutForgeTokens(), folder = "/"): Child {
  return startChild({ argv, folder, env, confinement: unconfined("it is the user's own tool"), access: {} });
}

/** How `outputOf` runs a command. `input` goes to its stdin, and `advice` ends the error message if it fails. */
export type ClientOptions = {
  input?: string | Buffer | Readable;
  signal?: AbortSignal;
  timeout?: number;
  advice?: string;
};

const DEFAULT_TIMEOUT = 120_000;
export const LONG_TIMEOUT = 3_600_000;
const LONGEST_OUTPUT = 4 * 1024 * 1024;

/** Waits for a command, and returns its stdout. If it fails, the error starts with `what`. */
export async function outputOf(
  what: string,
  starting: Child | Promise<Child>,
  { input = "", signal, timeout = DEFAULT_TIMEOUT, advice = "" }: ClientOptions = {},
): Promise<string> {
  const child = await starting;
  const output = { stdout: "", stderr: "" };
  for (const name of ["stdout", "stderr"] as const) {
    child[name].setEncoding("utf8").on("data", (text: string) => {
      output[name] = (output[name] + text).slice(-LONGEST_OUTPUT);
    });
  }
  const source = input instanceof Readable ? input : Readable.from([input]);
  source.on("error", (error) => {
    output.stderr += error.message;
    child.kill();
  });
  source.pipe(child.stdin);
  if (signal?.aborted) child.kill();
  const exit = await waitWithin(child, timeout, signal).finally(() => source.destroy());
  if (exit.code === 0) return output.stdout;
  const details = indent(lastLines(output.stderr.trim() || output.stdout, 12), "  ");
  const message = `${what} ${describeExit(exit)}${details.trim() ? `:\n${details}` : "."}\n${advice}`;
  throw new UserError(message.trim(), { exitCode: 1 });
}
