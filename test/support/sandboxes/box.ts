import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { ifCode } from "../../../harness/system/errors.ts";
import { shellQuote } from "../../../harness/system/text/quoting.ts";

/**
 * Imitates a separate machine: runs the shell code `setUp` and then a command, in new process and mount namespaces.
 * Killing the returned process id kills everything in them.
 */
export async function startNamespace(
  setUp: string,
  argv: string[],
  { flags = [] as string[], env = process.env } = {},
) {
  // Bash stays as process 1, because that process must reap orphans.
  const script = `set -e; ${setUp}; echo ready; exec >/dev/null 2>&1; ${argv.map(shellQuote).join(" ")} & wait $!`;
  const unshare = ["--pid", "--fork", "--mount-proc", "--kill-child", ...flags, "bash", "-c", script];
  const child = spawn("unshare", unshare, { cwd: "/", env, detached: true, stdio: ["ignore", "pipe", "ignore"] });
  const [first] = await Promise.race([once(child.stdout, "data"), once(child, "exit")]);
  if (!Buffer.isBuffer(first) || !child.pid) throw new Error(`The namespace did not start: ${setUp}`);
  child.stdout.destroy();
  child.unref();
  return child.pid;
}

/** The prefix that runs a command in the namespaces that `startNamespace` made. */
export function enterNamespace(pid: number) {
  return ["nsenter", `--mount=/proc/${pid}/ns/mnt`, `--pid=/proc/${pid}/ns/pid_for_children`];
}

export function isRunning(pid: number) {
  try {
    return /\(unshare\) [^Z]/.test(readFileSync(`/proc/${pid}/stat`, "utf8"));
  } catch (error) {
    return ifCode(["ENOENT", "ESRCH"], false)(error);
  }
}

export function stopNamespace(pid: number) {
  if (isRunning(pid)) process.kill(pid, "SIGKILL");
}

/** Shell code that covers each folder with an empty one. */
export function hideFolders(...folders: string[]) {
  return folders.map((folder) => `mount -t tmpfs tmpfs ${shellQuote(folder)}`).join("; ");
}
