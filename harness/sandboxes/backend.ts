import type { Child } from "../system/process/child.ts";
import type { SandboxLabel } from "./label.ts";

/** One container, job or folder on a host. */
export type Machine = {
  label: SandboxLabel;
  /** Its main process has ended, and only its record is left. */
  hasEnded?: boolean;
  /** Creates the machine and waits until commands can run there. It ends when `main`, its main process, ends. */
  start(main: string[], size: { slots: number; seconds: number }, signal: AbortSignal): Promise<void>;
  exec(argv: string[]): Promise<Child>;
  /** Saves this machine's files as they are now, for later machines to start from. */
  snapshot?(): Promise<void>;
  /** Removes the machine. Safe to call twice, and after `start` has failed. */
  destroy(): Promise<void>;
};

/** What a kind of remote sandbox must supply. Installing the worker and reconnecting are shared: see `remote/`. */
export type Backend = {
  name: string;
  /** Whether a machine holds none of the user's files, so that agents are safe there even without bubblewrap. */
  isIsolated: boolean;
  /** How many agents one machine holds. Unset, there is no limit. */
  slots?: number;
  /** How many agents all machines hold together. Unset, there is no limit. */
  capacity?: number;
  /** The most seconds that a machine is allowed, where the service has a limit. */
  longestLifetime?(): Promise<number>;
  folderOf(label: SandboxLabel): string;
  /** Returns a machine that is not started yet. */
  machine(label: SandboxLabel): Machine;
  /** The existing machines. It may include other projects' machines, which the caller filters out by label. */
  list(project: string): Promise<Machine[]>;
  close?(): Promise<void>;
};

export function sandboxFolder({ folder = "/tmp" }: { folder?: string }, { id }: SandboxLabel): string {
  return `${folder.replace(/\/$/, "")}/${id}`;
}

/** `[flag, value]`, or nothing where there is no value. */
export function flag(name: string, value: string | number | undefined): string[] {
  return value === undefined ? [] : [name, String(value)];
}
