import { execFileSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import { closeSync, openSync, readdirSync, readSync } from "node:fs";
import { codeOf, ifCode } from "../errors.ts";

type ProcessEntry = { pid: number; parent: number; group: number; isTagged: boolean };

const TAG_PREFIX = "MAPMEND_OWNER_";

/** Reused because every process's /proc files are read after each test, and readFileSync would allocate for each. */
const READ_BUFFER = Buffer.alloc(4096);

/**
 * The name of a variable to put in a process's environment. Its children inherit it, so they can be found even after
 * `setsid` or `nohup` has cut them loose.
 */
export function newOwnerTag(): string {
  return `${TAG_PREFIX}${randomBytes(8).toString("hex")}`;
}

export function ownerTagFor(name: string): string {
  return `${TAG_PREFIX}${name.replace(/\W/g, "_")}`;
}

export function isOwnerTag(name: string): boolean {
  return name.startsWith(TAG_PREFIX);
}

/** Kills every process that carries a tag or is in one of `groups`, and their descendants. Returns whether any was outside the groups. */
export function reap(tags: string | string[], groups: number[] = []): boolean {
  const killed = new Set<number>();
  let isAnyOutside = false;
  // A process may fork between being listed and being killed.
  for (let round = 0; round < 20; round++) {
    const owned = ownedProcesses([tags].flat(), groups).filter(({ pid }) => !killed.has(pid));
    if (owned.length === 0) break;
    isAnyOutside ||= owned.some(({ group }) => !groups.includes(group));
    for (const { pid } of owned) {
      killed.add(pid);
      sendSignal(pid, "SIGKILL");
    }
    if (isAnyOutside || process.platform === "linux") continue;
    // A group's signal reaches new forks too, and saves another start of `ps`.
    for (const group of new Set(owned.map((one) => one.group))) sendSignal(-group, "SIGKILL");
    break;
  }
  return isAnyOutside;
}

/** Signals a process, or a group if `pid` is negative. Returns false if it has ended or belongs to another user. */
export function sendSignal(pid: number, signal: NodeJS.Signals | 0): boolean {
  try {
    return process.kill(pid, signal);
  } catch (error) {
    // An id that was read from a name or a label may be too large to be a process id.
    return ifCode(["ESRCH", "EPERM", "ERR_INVALID_ARG_TYPE"], false)(error);
  }
}

/** Whether a process exists, whoever owns it. */
export function isAlive(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return codeOf(error) === "EPERM" || ifCode(["ESRCH", "ERR_INVALID_ARG_TYPE"], false)(error);
  }
}

function ownedProcesses(tags: string[], groups: number[]): ProcessEntry[] {
  const hasTag = (text: string): boolean => tags.some((tag) => text.includes(`${tag}=`));
  const all = process.platform === "linux" ? listFromProc(hasTag) : listFromPs(hasTag);
  const owned = new Set(all.filter(({ isTagged, group }) => isTagged || groups.includes(group)).map(({ pid }) => pid));
  for (const pid of owned) {
    for (const child of all.filter(({ parent }) => parent === pid)) owned.add(child.pid);
  }
  return all.filter(({ pid }) => owned.has(pid) && pid !== process.pid);
}

function listFromProc(hasTag: (text: string) => boolean): ProcessEntry[] {
  return readdirSync("/proc")
    .filter((name) => /^\d+$/.test(name))
    .flatMap((pid) => {
      const stat = readProc(pid, "stat");
      const [, parent, group] = stat.slice(stat.lastIndexOf(")") + 2).split(" ");
      const isTagged = hasTag(readProc(pid, "environ"));
      return stat ? [{ pid: Number(pid), parent: Number(parent), group: Number(group), isTagged }] : [];
    });
}

function readProc(pid: string, file: string): string {
  try {
    const descriptor = openSync(`/proc/${pid}/${file}`, "r");
    try {
      let text = "";
      for (let size = READ_BUFFER.length; size === READ_BUFFER.length; text += READ_BUFFER.toString("latin1", 0, size))
        size = readSync(descriptor, READ_BUFFER);
      return text;
    } finally {
      closeSync(descriptor);
    }
  } catch {
    // Usually the process has ended, or is another user's. Whatever the error, the others must still be killed.
    return "";
  }
}

function listFromPs(hasTag: (text: string) => boolean): ProcessEntry[] {
  const table = execFileSync("ps", ["-axwwE", "-o", "pid=,ppid=,pgid=,command="], { maxBuffer: 2 ** 28 });
  return table
    .toString()
    .split("\n")
    .flatMap((row) => {
      const [pid, parent = 0, group = 0] = row.trim().split(/\s+/, 3).map(Number);
      return pid ? [{ pid, parent, group, isTagged: hasTag(row) }] : [];
    });
}
