import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { delimiter, isAbsolute, join } from "node:path";

/** The bash that runs examples. `oldVersion` is set if it is older than 4, as the one of macOS is. */
export type Bash = { command: string; oldVersion?: string };

/** Where Homebrew and MacPorts put theirs. Under cron, these are not on the PATH. */
const PACKAGE_FOLDERS = ["/opt/homebrew/bin", "/usr/local/bin", "/opt/local/bin"];

let chosen: Bash | undefined;

export function examplesBash(): Bash {
  chosen ??= chooseBash([...(process.env.PATH ?? "").split(delimiter), ...PACKAGE_FOLDERS]);
  return chosen;
}

/** The first bash in `folders`, unless that is old and a later one is not. */
export function chooseBash(folders: string[]): Bash {
  const [first, ...others] = [...new Set(folders)]
    .map((folder) => join(folder, "bash"))
    .filter((file) => isAbsolute(file) && existsSync(file));
  const version = first ? versionOf(first) : "";
  if (!(Number.parseInt(version, 10) < 4)) return { command: "bash" };
  const newer = others.find((file) => Number.parseInt(versionOf(file), 10) >= 4);
  return newer ? { command: newer } : { command: "bash", oldVersion: version };
}

function versionOf(file: string): string {
  return /\d+\.\d+/.exec(spawnSync(file, ["--version"], { encoding: "utf8", timeout: 10_000 }).stdout ?? "")?.[0] ?? "";
}
