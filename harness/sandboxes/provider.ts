import type { Repository } from "../system/git/git.ts";
import type { Child, Exit } from "../system/process/child.ts";
import type { Placement } from "../worker/protocol.ts";
import type { SandboxLabel } from "./label.ts";

/** The two ways in which a sandbox can get the repository. */
export type RepositorySource = {
  /** For a sandbox on this machine, to borrow objects from. */
  scratch: Repository;
  /** For a remote sandbox: makes a self-contained bare repository, and returns its path. */
  exported(): Promise<string>;
};

/** A sandbox of any kind, as the rest of mapmend uses it. */
export type OpenSandbox = {
  name: string;
  slots: number;
  /** Copies what the worker needs into the sandbox, and returns the paths and settings that the worker is to use. */
  populate(source: RepositorySource): Promise<Placement>;
  /** A process whose stdin and stdout lead to the worker. */
  connect(): Promise<Child>;
  /** Takes a snapshot for later sandboxes. Called after `setup`, and before any agent's login is on disk there. */
  afterSetup?(): Promise<void>;
  /** Set if the worker outlives its connection. After a failed connect, `hasEnded` says whether it is gone for good. */
  detached?: { reconnectTimeout: number; hasEnded(exit?: Exit): Promise<boolean> };
  destroy(): Promise<void>;
};

/** Where sandboxes come from: this machine, one host, a container engine, a cluster or a service. */
export type Provider = {
  name: string;
  /** How many agents one sandbox holds. */
  slots: number;
  /** How many agents all its sandboxes hold together. */
  capacity: number;
  /** Opens a sandbox. `startedAt` is when the run started, and goes into a remote sandbox's label. */
  open(slots: number, startedAt: string, signal: AbortSignal): Promise<OpenSandbox>;
  /** The sandboxes that any process opened for this checkout, and that still exist. */
  find(): Promise<(OpenSandbox & { label: SandboxLabel })[]>;
  close(): Promise<void>;
};
