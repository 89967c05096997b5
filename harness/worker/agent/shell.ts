import { createRequire } from "node:module";
import type { IPty } from "@lydell/node-pty";
import { newOwnerTag, reap } from "../../system/process/reap.ts";
import type { AgentWorkspace } from "./agent-control.ts";
import { agentEnvironment } from "./run-agent.ts";

/** A shell on a pseudo-terminal, for `agent attach --shell`. */
export type InteractiveShell = { pty: IPty; exited: Promise<number>; close(): void };

// The sleep is there because the last output is lost if the terminal closes at once.
const SCRIPT = "bash --noprofile --norc -i; code=$?; sleep 0.3; exit $code";

/** Opens bash in a copy, with an agent's environment and file access, but not its login variables. */
export function openShell(
  workspace: AgentWorkspace,
  size: { cols: number; rows: number },
  onOutput: (text: string) => void,
): InteractiveShell {
  const { spawn }: typeof import("@lydell/node-pty") = createRequire(import.meta.url)("@lydell/node-pty");
  const { env, access } = agentEnvironment(workspace);
  const { root } = workspace.copy;
  const [file = "", ...args] = workspace.sandbox.confinement.wrap(
    ["bash", "-c", SCRIPT],
    { ...access, hasTerminal: true },
    root,
  );
  const tag = newOwnerTag();
  const pty = spawn(file, args, {
    ...size,
    cwd: root,
    env: { ...env, PS1: "sandbox$ ", TERM: "xterm-256color", [tag]: "1" },
  });
  pty.onData(onOutput);
  const close = (): void => void reap(tag);
  const exited = new Promise<number>((resolve) =>
    pty.onExit(({ exitCode, signal }) => resolve(signal ? 128 + signal : exitCode)),
  );
  return { pty, close, exited: exited.finally(close) };
}
