import type { AgentEvent } from "./events.ts";

export type AgentContext = {
  /** Whether the process can write only to its own copy. */
  isConfined: boolean;
  /** Holds the task and the claim, outside the copy. */
  taskFolder: string;
  programs: string[];
};

/** An agent builds a command and reads its output. It does no I/O, so any agent fits any sandbox. */
export type Agent = {
  /** How to get the agent, for when its executable is missing. */
  installHint: string;
  /** The variables of the user's that it is given. If `required` has any, one of them must be set. */
  login: { required: string[]; optional: string[]; hint?: string };
  /** The prompt arrives on stdin. */
  launch(context: AgentContext): { argv: string[]; env?: Record<string, string> };
  /** Turns a line of stdout into events. */
  read(line: string): AgentEvent[];
};
