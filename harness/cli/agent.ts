import type { AgentEvent } from "../agents/events.ts";
import type { Overrides } from "../project/config/overrides.ts";
import { openRun, openRunForNewAgent } from "../runs/control/open-run.ts";
import type { Creation } from "../runs/control/protocol.ts";
import type { RunHandle } from "../runs/control/run-handle.ts";
import { costOf, hasCost } from "../runs/report/summary.ts";
import { withoutControls } from "../system/text/controls.ts";
import { indent } from "../system/text/indent.ts";
import { cutMiddle } from "../system/text/wording.ts";
import { inRepository } from "./context.ts";
import type { JsonFlag, Output } from "./output.ts";
import { joinShell } from "./shell.ts";

type Flags = JsonFlag & Overrides & { run?: string };

export function create(flags: Flags & Creation & { new?: boolean; wait?: boolean }): Promise<void> {
  return inRepository(flags, async (invocation, output) => {
    const handle = await openRunForNewAgent(invocation, flags);
    await startAndReport(handle, () => handle.create({ test: flags.test, prompt: flags.prompt }), flags, output);
  });
}

export function message(id: string, text: string, flags: Flags & { wait?: boolean }): Promise<void> {
  return withRun(flags, (handle, output) => startAndReport(handle, () => handle.message(id, text), flags, output));
}

export function list(flags: Flags): Promise<void> {
  return withRun(flags, async (handle, output) => {
    const agents = await handle.list();
    const width = Math.max(0, ...agents.map(({ id }) => id.length));
    output.document(agents);
    for (const { id, state, outcome, name, role, usage } of flags.json ? [] : agents) {
      const cost = hasCost(usage) ? `  ${costOf(usage)}` : "";
      output.info(
        `${id.padEnd(width)}  ${(state === "ended" ? (outcome ?? state) : state).padEnd(9)}  ${withoutControls(name ?? role)}${cost}`,
      );
    }
  });
}

export function logs(id: string, flags: Flags): Promise<void> {
  return withRun(flags, async (handle, output) => {
    const events = await handle.logs(id);
    output.document(events);
    for (const event of flags.json ? [] : events) printEvent(event, output);
  });
}

export function attach(id: string, flags: Flags & { shell?: boolean }): Promise<void> {
  return inRepository(flags, async (invocation, output) => {
    const handle = await openRun(invocation, flags.run);
    if (flags.shell) {
      process.exitCode = await joinShell(handle, id).finally(() => handle.close());
      return;
    }
    for await (const event of handle.attach(id, invocation.signal)) printEvent(event, output);
    await printState(handle, id, output);
  });
}

export function pull(id: string, flags: Flags & { branch?: string }): Promise<void> {
  return withRun(flags, async (handle, output) => {
    const pulled = await handle.pull(id, flags);
    output.document(pulled);
    if (!pulled.ref) output.warn("The agent made no commit.");
    else if (flags.branch) output.info(`${flags.branch} has the agent's commits.`);
    else if (!flags.json)
      process.stdout.write(`${process.stdout.isTTY ? withoutControls(pulled.diff) : pulled.diff}\n`);
  });
}

export function stop(id: string, flags: Flags): Promise<void> {
  return withRun(flags, async (handle, output) => {
    await handle.stop(id);
    await handle.pull(id);
    await printState(handle, id, output);
  });
}

function withRun(flags: Flags, work: (handle: RunHandle, output: Output) => Promise<void>): Promise<void> {
  return inRepository(flags, async (invocation, output) => work(await openRun(invocation, flags.run), output));
}

// If no other process owns the run, this one runs the agent, and `close` then waits for the agent to end.
async function startAndReport(
  handle: RunHandle,
  start: () => Promise<string>,
  { wait }: { wait?: boolean },
  output: Output,
): Promise<void> {
  const id = await start().finally(() => handle.close());
  if (wait) await handle.pull(id);
  await printState(handle, id, output);
}

async function printState(handle: RunHandle, name: string, output: Output): Promise<void> {
  const agents = await handle.list();
  const agent = agents.find(({ id }) => id === name) ?? agents.find(({ id }) => id.startsWith(name));
  output.info(`${agent?.id}: ${agent?.state === "ended" ? (agent.outcome ?? "ended") : agent?.state}`);
  output.document(agent);
}

function printEvent(event: AgentEvent, output: Output): void {
  if (!("text" in event)) return;
  const { dim, bold, red, cyan } = output.colours;
  const text = withoutControls(cutMiddle(event.text, 2000));
  const styles = {
    text: text,
    tool: bold(`${event.type === "tool" ? event.name : ""}: ${text}`),
    "tool-result": dim(indent(text, "  ")),
    stderr: dim(text),
    error: red(text),
    notice: cyan(text),
  };
  output.info(styles[event.type]);
}
