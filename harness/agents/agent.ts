import type { AgentEvent } from "./events.ts";

export type AgentContext = {
  /** Whether it may act without asking: it is confined, or the config says so. */
  bypassPermissions: boolean;
  /** Holds the task and the claim, outside the copy. */
  taskFolder: string;
  programs: string[];
  /** The variables of its login that are set. */
  login: Record<string, string>;
  /** Starts mapmend's MCP server on stdio. */
  mcpCommand: string;
  /** What it may spend. mapmend watches this too, but can act only on what has been reported. */
  allowanceUsd?: number;
  /** The id of a `session` event, where this process is to go on with that conversation. */
  resume?: string;
};

export type AgentLaunch = {
  /** The prompt arrives on stdin. The first word is looked for on the user's PATH. */
  argv: string[];
  /** Is put before `argv`, for an agent that is driven through another program. */
  wrapper?: string[];
  env?: Record<string, string>;
  /** To write into its HOME first. */
  files?: Record<string, string>;
  /** Turns a line of stdout into events. */
  read(line: string): AgentEvent[];
};

/** The user's login. It is given the `variables` that are set or, if there are none, the `files` that exist. */
export type Login = {
  variables: string[];
  /** `path` is within HOME; `movedBy` names a variable that moves its folder. `only` keeps one key of its JSON. */
  files: { path: string; movedBy?: string; only?: string }[];
  /** Passed along with it, and no secret: an endpoint, say. */
  settings: string[];
  hint: string;
};

/** An agent builds a command and reads its output. It does no I/O, so any agent fits any sandbox. */
export type Agent = {
  /** How to get the agent, for when its executable is missing. */
  installHint: string;
  login?: Login;
  launch(context: AgentContext): AgentLaunch;
};
