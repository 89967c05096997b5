import { spawn } from "node:child_process";

/** Asks the system not to sleep, if it can be asked, until the returned function is called or this process ends. */
export function keepAwake(): () => void {
  const inhibitor =
    process.platform === "darwin"
      ? ["caffeinate", "-i"]
      : ["systemd-inhibit", "--what=sleep:idle", "--who=mapmend", "--why=Agents are at work"];
  const [file = "", ...args] = inhibitor;
  // `cat` lasts as long as its stdin, which closes however this process ends.
  const child = spawn(file, [...args, "cat"], { stdio: ["pipe", "ignore", "ignore"] });
  // Errors are ignored: many machines, such as servers and containers, have no such command and never sleep.
  child.on("error", () => undefined).stdin.on("error", () => undefined);
  child.unref();
  return () => void child.stdin.end();
}
