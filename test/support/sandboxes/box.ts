import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { shellQuote } from "../../../harness/system/text/quoting.ts";

/**
 * Runs a command as the only thing on a machine of its own: in new process and mount namespaces, after the shell code
 * `setUp`. Killing the returned id kills all that is in it.
 */
export async function startNamespace(
  setUp: string,
  argv: string[],
  { flags = [] as string[], env = process.env } = {},
) {
  // Bash stays as the first process, since that one must collect the orphans.
  const script = `set -e; ${setUp}; echo ready; exec >/dev/null 2>&1; ${argv.map(shellQuote).join(" ")} & wait $!`;
  const unshare = ["--pid", "--fork", "--mount-proc", "--kill-child", ...flags, "bash", "-c", script];
  const child = spawn("unshare", unshare, { cwd: "/", env, detached: true, stdio: ["ignore", "pipe", "ignore"] });
  const [first] = await Promise.race([once(child.stdout, "data"), once(child, "exit")]);
  if (!Buffer.isBuffer(first) || !child.pid) throw new Error(`The box did not start: ${setUp}`);
  child.stdout.destroy();
  child.unref();
  return child.pid;
}

/** What to put before a command, to run it in a box. */
export function enterNamespace(pid: number) {
  return ["nsenter", `--mount=/proc/${pid}/ns/mnt`, `--pid=/proc/${pid}/ns/pid_for_children`];
}

export function isRunning(pid: number) {
  try {
    return /\(unshare\) [^Z]/.test(readFileSync(`/proc/${pid}/stat`, "utf8"));
  } catch {
    return false;
  }
}

export function stopNamespace(pid: number) {
  if (isRunning(pid)) process.kill(pid, "SIGKILL");
}

/** Shell code that covers each folder with an empty one. */
export function hideFolders(...folders: string[]) {
  return folders.map((folder) => `mount -t tmpfs tmpfs ${shellQuote(folder)}`).join("; ");
}
