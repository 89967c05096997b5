import type { Child } from "../system/process/child.ts";
import type { Access } from "../system/process/confinement.ts";

/** A place to execute commands. It knows nothing of agents or tests: mapmend's worker runs in it and does all that. */
export type Sandbox = {
  /** For people: the kind, or the host. */
  name: string;
  /** An empty folder there, for the worker to fill. */
  folder: string;
  /** How many agents may work there at once. */
  slots: number;
  /** Where the built package is to be found there. */
  mapmend: { node: string; dist: string };
  /** What the worker is to hide from agents and tests, and whether it must. */
  confinement: Access & { wanted?: boolean; private: string[] };
  /** Makes a local bare repository available, and returns what to clone there. */
  share(repository: string): Promise<string>;
  /** Never throws: a command that cannot start is an exit. */
  exec(argv: string[]): Child;
  /** Ends every process and removes the folder. It is safe to call twice. */
  destroy(): Promise<void>;
};

/** What a project's module exports as `sandbox`. `local` makes mapmend's own, to build on. */
export type SandboxPlugin = (
  options: unknown,
  context: { slots: number; local(): Promise<Sandbox> },
) => Promise<Sandbox>;
