import { type ExecFileOptions, execFile } from "node:child_process";

/** What a tool printed. `error` is set if it failed or could not start. */
export type ToolAnswer = { stdout: string; stderr: string; error?: Error };

/** Runs one of the machine's own tools, with nothing on stdin. It is for start-up, where execa takes too long to load. */
export function runTool(
  file: string,
  args: string[],
  options: Pick<ExecFileOptions, "cwd" | "env" | "timeout"> = {},
): Promise<ToolAnswer> {
  return new Promise((resolve) => {
    execFile(file, args, options, (error, stdout, stderr) =>
      resolve({ stdout, stderr, error: error ?? undefined }),
    ).stdin?.end();
  });
}
