import type { RunHandle } from "../runs/control/run-handle.ts";

/** Joins this terminal to a shell in an agent's sandbox, and returns the shell's exit code. */
export async function joinShell(handle: RunHandle, id: string): Promise<number> {
  const { stdin, stdout } = process;
  const size = (): { cols: number; rows: number } => ({ cols: stdout.columns || 100, rows: stdout.rows || 30 });
  const shell = await handle.shell(id, { ...size(), onOutput: (text) => stdout.write(text) });
  if (stdin.isTTY) stdin.setRawMode(true);
  stdout.on("resize", () => shell.resize(size()));
  // When piped input ends, type `exit`, or the shell would wait for ever.
  stdin
    .setEncoding("utf8")
    .on("data", shell.write)
    .on("end", () => shell.write("exit\n"));
  try {
    return await shell.exited;
  } finally {
    if (stdin.isTTY) stdin.setRawMode(false);
    stdin.destroy();
  }
}
