import type { AgentEvent } from "./events.ts";

/** What an agent's command is built from. */
export type AgentContext = {
  /** Whether the agent may act without asking: true if it is confined, or the config says so. */
  bypassPermissions: boolean;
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
  /** `path` is within HOME; `movedBy` names a variable that moves its folder. `only` keeps one key of its JSON. */
  files: { path: string; movedBy?: string; only?: string }[];
  /** Variables that are passed with the login but are not secret, such as an endpoint. */
  settings: string[];
  hint: string;
};

/**
 * An adapter for one coding agent. Like each in this folder, it builds a command and reads its output, and does no I/O
 * itself, so any agent fits any sandbox.
 */
export type Agent = {
  /** How to get the agent, for when its executable is missing. */
  installHint: string;
  login?: Login;
  launch(context: AgentContext): AgentLaunch;
};
