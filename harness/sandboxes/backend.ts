import type { Child } from "../system/process/child.ts";
import type { SandboxLabel } from "./label.ts";

/** One container, job or folder on a host. */
export type Machine = {
  label: SandboxLabel;
  /** Its main process has ended, and only its record is left. */
  hasEnded?: boolean;
  /** Creates it, with `main` as its main process, and waits until commands can run there. It ends when `main` does. */
  start(main: string[], size: { slots: number; seconds: number }, signal: AbortSignal): Promise<void>;
  exec(argv: string[]): Promise<Child>;
  /** Has later machines start with this one's files as they are now. */
  snapshot?(): Promise<void>;
  /** It is safe to call twice, and after `start` has failed. */
  destroy(): Promise<void>;
};

/** What a kind of remote sandbox must supply. Bringing the worker there, and staying in touch, is the same for all. */
export type Backend = {
  name: string;
  /** Whether a machine has nothing of the user's in it, even where bubblewrap does not work. */
  isIsolated: boolean;
  /** How many agents one machine holds, and all of them together. Unset, there is no bound. */
  slots?: number;
  capacity?: number;
  folderOf(label: SandboxLabel): string;
  /** One that is not started yet. */
  machine(label: SandboxLabel): Machine;
  /** Those that exist, and may be the project's. */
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
