import type { AgentEvent } from "./events.ts";

/** What an agent's command is built from. */
export type AgentContext = {
  /** Whether the agent may act without asking: true if it is confined, or the config says so. */
  bypassPermissions: boolean;
  /** The root of the agent's copy of the repository. */
  root: string;
  /** The folder with the task file and the claim file. It is outside the agent's copy of the repository. */
  taskFolder: string;
  programs: string[];
  /** Those of the agent's login variables that are set. */
  login: Record<string, string>;
  /** Starts mapmend's MCP server on stdio. */
  mcpCommand: string;
  /** The most that the agent may spend. mapmend enforces this too, but only after the agent reports a cost. */
  allowanceUsd?: number;
  /** The id from an earlier `session` event, if this process is to continue that conversation. */
  resume?: string;
};

/** How to start an agent's process, and how to read its output. */
export type AgentLaunch = {
  /** The prompt arrives on stdin. The first word is looked for on the user's PATH. */
  argv: string[];
  /** Is put before `argv`, for an agent that is driven through another program. */
  wrapper?: string[];
  env?: Record<string, string>;
  /** Files to write before the agent starts, by their path within its HOME. */
  files?: Record<string, string>;
  /** Turns a line of stdout into events. */
  read(line: string): AgentEvent[];
};

/**
 * Where to find the user's login. The agent gets the `variables` that are set or, if none is, the `files` that exist.
 */
export type Login = {
  variables: string[];
  files: LoginFile[];
  /** Variables that are passed with the login but are not secret, such as an endpoint. */
  settings: string[];
  /** Clouds through which the agent can be used. One whose `flag` variable is on takes the place of all of the above. */
  clouds?: (Pick<Login, "variables" | "files" | "settings"> & { flag: string })[];
  hint: string;
};

/** A file of the user's that holds a login. */
export type LoginFile = {
  /** Within HOME. */
  path: string;
  /** A variable that moves its folder. */
  movedBy?: string;
  /** A variable that gives its whole path. */
  namedBy?: string;
  /** Keeps one key of its JSON. */
  only?: string;
  /** Keeps one section of an INI file: the profile that this variable names. */
  profileIn?: string;
  /**
   * For a login whose refresh token works only once. An agent that used it would sign out the others and the user, so
   * each gets a `copy` without it, which lasts until `expiresAt`. Returns nothing for a login of another kind.
   */
  withoutRefresh?(json: unknown): { copy: object; expiresAt: number | undefined } | undefined;
  /** What to do about a copy that does not last long enough. */
  expiryHint?: string;
};

/**
 * An adapter for one coding agent. Like each in this folder, it builds a command and reads its output, and does no I/O
 * itself, so any agent fits any sandbox.
 */
export type Agent = {
  /** How to get the agent, for when its executable is missing. */
  installHint: string;
  login?: Login;
  /** The only unit in which it reports all of its spending, if it does not in both. */
  reportsOnly?: "tokens" | "usd";
  launch(context: AgentContext): AgentLaunch;
};
