import { delimiter, join } from "node:path";
import type { AgentContext } from "../../agents/agent.ts";
import { agentFor } from "../../agents/choose-agent.ts";
import { type AgentEvent, addUsage, NO_USAGE } from "../../agents/events.ts";
import { CALLS_FILE, entriesOf, PROBE_VARIABLE } from "../../suite/execute/probe.ts";
import { withPrograms } from "../../suite/runner/programs.ts";
import { startChild } from "../../system/process/child.ts";
import { type Env, proxyEnv } from "../../system/process/environment.ts";
import type { SandboxContext } from "../builds/sandbox-context.ts";
import type { AgentRequest, AgentResult, ResolvedAgent } from "../protocol.ts";
import type { AgentControl, AgentWorkspace } from "./agent-control.ts";
import { type AgentFolder, isTooLarge, readAgentFile, writeHomeFiles } from "./agent-folder.ts";
import { locateAgent } from "./executable.ts";
import { promptFor } from "./prompt.ts";
import { type AgentProcessResult, supervise } from "./supervise.ts";

/** A running agent's workspace, with its control and the receiver of its events. */
export type AgentSession = AgentWorkspace & { control: AgentControl; emit(event: AgentEvent): void };

const MOST_CALLS = 200;
const LONGEST_CALL = 1000;

export function contextFor(
  sandbox: SandboxContext,
  { config, credentials }: ResolvedAgent,
  root: string,
  agentFolder?: AgentFolder,
): AgentContext {
  return {
    root,
    bypassPermissions: ("bypassPermissions" in config ? config.bypassPermissions : undefined) ?? sandbox.isSafe,
    taskFolder: agentFolder?.folder ?? sandbox.folder,
    programs: Object.keys(sandbox.config.bin),
    login: credentials.env,
    mcpCommand: agentFolder?.env.MAPMEND_MCP ?? "",
  };
}

/** The environment variables and file access that every agent gets, and so does a shell beside it. */
export function agentEnvironment({ sandbox, copy, agentFolder }: AgentWorkspace): {
  env: Env;
  access: { writable: string[]; readable: string[] };
} {
  const env = withPrograms(
    { ...sandbox.env, PATH: [agentFolder.tools, sandbox.env.PATH].join(delimiter) },
    copy.shims,
    copy.root,
    sandbox.config.scope,
  );
  return {
    env: { ...env, ...proxyEnv(), ...agentFolder.env },
    access: { writable: [copy.root, agentFolder.folder], readable: [copy.shims, ...sandbox.objectFolders] },
  };
}

/**
 * Runs an agent at the root of its copy. A message interrupts it, and it resumes its conversation with that message.
 */
export async function runAgent(
  session: AgentSession,
  request: AgentRequest,
): Promise<Omit<AgentResult, "tip" | "ignored" | "pack">> {
  const { agentFolder, control, emit } = session;
  const { limits, credentials } = request.resolvedAgent;
  const deadline = Date.now() + limits.timeout;
  const messages = [...request.messages];
  let total: AgentProcessResult = { usage: NO_USAGE, turns: 0 };
  await writeHomeFiles(agentFolder, credentials.files);
  control.setWorkspace(session);

  for (let isFirst = true; !control.isStopped; isFirst = false) {
    const newMessages = control.takeMessages();
    messages.push(...newMessages);
    const resume = newMessages.length > 0 ? total.session : undefined;
    const earlier = total;
    const remaining = {
      ...limits,
      timeout: Math.max(1, deadline - Date.now()),
      maxTurns: limits.maxTurns - total.turns,
    };
    const emitWithTotalUsage = (event: AgentEvent): void =>
      emit(event.type === "usage" ? { type: "usage", ...addUsage(earlier.usage, event) } : event);
    const result = await runProcess(
      { ...session, emit: emitWithTotalUsage },
      request,
      resume ? newMessages.join("\n\n") : await promptFor(session, request, messages),
      remaining,
      { resume, isFirst },
    );
    total = {
      ...result,
      session: result.session ?? resume,
      usage: addUsage(total.usage, result.usage),
      turns: total.turns + result.turns,
    };
    // A conversation that was cut off before it was saved cannot be resumed. It starts again, with the messages.
    const lostSession = resume && result.crash && !result.fault && result.turns === 0 && Date.now() < deadline;
    if (!control.isInterrupted && !lostSession) break;
  }

  control.markEnded();
  const loginFiles = Object.keys(credentials.files).map(async (path) => [
    path,
    (await readAgentFile(agentFolder, join(agentFolder.env.HOME, path)))?.toString() ?? "",
  ]);
  return {
    answer: (await readAgentFile(agentFolder, agentFolder.env.MAPMEND_RESULT))?.toString("base64"),
    isAnswerTooLarge: isTooLarge(agentFolder.env.MAPMEND_RESULT),
    ...(control.isStopped ? { wasStopped: true } : { crash: total.crash, fault: total.fault }),
    calls: await callsOf(session),
    usage: total.usage,
    loginFiles: Object.fromEntries(await Promise.all(loginFiles)),
  };
}

/** The calls that the programs' shims have noted, each once. The agent can write to that file, so it is not trusted. */
async function callsOf({ sandbox, agentFolder }: AgentSession): Promise<string[][]> {
  const log = await readAgentFile(agentFolder, join(agentFolder.folder, CALLS_FILE));
  const calls = entriesOf(log?.toString() ?? "")
    .filter(({ program, args }) => Object.hasOwn(sandbox.config.bin, program) && args.join().length < LONGEST_CALL)
    .map(({ program, args }) => [program, ...args]);
  return [...new Map(calls.map((call) => [JSON.stringify(call), call])).values()].slice(0, MOST_CALLS);
}

async function runProcess(
  { sandbox, copy, agentFolder, control, emit }: AgentSession,
  { resolvedAgent, allowanceUsd }: AgentRequest,
  prompt: string,
  limits: ResolvedAgent["limits"],
  { resume, isFirst }: { resume?: string; isFirst: boolean },
): Promise<AgentProcessResult> {
  const agent = await agentFor(sandbox.withSandboxModule(resolvedAgent.config));
  const launch = agent.launch({ ...contextFor(sandbox, resolvedAgent, copy.root, agentFolder), allowanceUsd, resume });
  const { argv, readable } = locateAgent(agent, launch.argv, copy.root, sandbox.privateFolders);
  // Only before the first process: after that, the agent could have replaced one of these files with a link.
  if (isFirst) await writeHomeFiles(agentFolder, launch.files ?? {});
  const { env, access } = agentEnvironment({ sandbox, copy, agentFolder });
  const child = startChild({
    argv: [...(launch.wrapper ?? []), ...argv],
    folder: copy.root,
    env: {
      ...env,
      ...loginEnv(resolvedAgent, agentFolder),
      ...launch.env,
      ...agentFolder.env,
      [PROBE_VARIABLE]: agentFolder.folder,
    },
    confinement: sandbox.confinement,
    access: { ...access, readable: [...access.readable, ...readable] },
  });
  child.stdin.end(prompt);
  control.setInterrupt(child.kill);
  return supervise(child, launch.read, limits, emit);
}

/** A variable that names a login file must name the agent's own copy of it. */
function loginEnv({ credentials: { env, files } }: ResolvedAgent, agentFolder: AgentFolder): Env {
  const inHome = (value: string): string =>
    value.startsWith("~/") && value.slice(2) in files ? join(agentFolder.env.HOME, value.slice(2)) : value;
  return Object.fromEntries(Object.entries(env).map(([name, value]) => [name, inHome(value)]));
}
