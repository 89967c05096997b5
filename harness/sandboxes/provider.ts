import type { Repository } from "../system/git/git.ts";
import type { Child, Exit } from "../system/process/child.ts";
import type { Placement } from "../worker/protocol.ts";
import type { SandboxLabel } from "./label.ts";

/** The repository, as it is offered to a sandbox. */
export type RepositorySource = {
  /** For a sandbox on this machine, to borrow objects from. */
  scratch: Repository;
  /** Makes a bare repository that stands alone, and returns its path. */
  exported(): Promise<string>;
};

/** A sandbox of any kind, as the rest of mapmend uses it. */
export type OpenSandbox = {
  name: string;
  slots: number;
  /** Brings there what the worker needs, and says where it is. */
  populate(source: RepositorySource): Promise<Placement>;
  /** A process whose stdin and stdout lead to the worker. */
  connect(): Promise<Child>;
  /** Called once `setup` has run, and before any agent's login has been there. */
  afterSetup?(): Promise<void>;
  /** Set where the worker outlives its connection. `hasEnded` is asked after a failure to connect. */
  detached?: { reconnectTimeout: number; hasEnded(exit?: Exit): Promise<boolean> };
  destroy(): Promise<void>;
};

/** Where sandboxes come from: this machine, one host, a container engine, a cluster or a service. */
export type Provider = {
  name: string;
  /** How many agents one sandbox holds, and all of them together. */
  slots: number;
  capacity: number;
  /** `startedAt` is the run's. */
  open(slots: number, startedAt: string, signal: AbortSignal): Promise<OpenSandbox>;
  /** Those that were opened for this checkout, by any process, and are still there. */
  find(): Promise<(OpenSandbox & { label: SandboxLabel })[]>;
  close(): Promise<void>;
};
