import type { Child } from "../system/process/child.ts";
import type { Access } from "../system/process/confinement.ts";

/** A place to execute commands. It knows nothing of agents or tests: mapmend's worker runs in it and handles those. */
export type Sandbox = {
  /** The name shown in messages: the kind of sandbox, or the host. */
  name: string;
  /** An empty folder there, for the worker to fill. */
  folder: string;
  /** How many agents may work there at once. */
  slots: number;
  /** The paths, in the sandbox, of Node and of mapmend's `dist` folder. */
  mapmend: { node: string; dist: string };
  /** `private` paths are hidden from agents and tests. `wanted` requires confinement (true) or turns it off (false). */
  confinement: Access & { wanted?: boolean; private: string[] };
  /** A folder in which the worker may keep `setup` and `build` between runs. It must be among the private ones. */
  cache?: string;
  /** @internal A worker that runs already, and the variables that it still lacks. */
  worker?: { child: Child; env: Record<string, string> };
  /** Makes a local bare repository available in the sandbox, and returns the path or URL to clone it from. */
  share(repository: string): Promise<string>;
  /** Starts a command. It never throws: a failure to start is reported through the child's `exited`. */
  exec(argv: string[]): Child;
  /** Ends every process and removes the folder. It is safe to call twice. */
  destroy(): Promise<void>;
};

/** What a project's module exports as `sandbox`. `local` creates the built-in local sandbox, for a plugin to wrap. */
export type SandboxPlugin = (
  options: unknown,
  context: { slots: number; local(): Promise<Sandbox> },
) => Promise<Sandbox>;
