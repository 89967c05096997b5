import { delimiter, join } from "node:path";
import Mustache from "mustache";
import type { AgentContext } from "../../agents/agent.ts";
import { agentFor } from "../../agents/choose-agent.ts";
import { type AgentEvent, addUsage, NO_USAGE } from "../../agents/events.ts";
import { withPrograms } from "../../suite/runner/programs.ts";
import { startChild } from "../../system/process/child.ts";
import { type Env, proxyEnv } from "../../system/process/environment.ts";
import type { Site } from "../copies/sandbox-context.ts";
import type { AgentRequest, Attempt, Hire } from "../protocol.ts";
import type { Place, Reins } from "./agent-control.ts";
import { type Desk, furnishHome, isTooLarge, readFromDesk } from "./agent-folder.ts";
import { locateAgent } from "./executable.ts";
import { supervise, type Watched } from "./supervise.ts";

export type Seat = Place & { reins: Reins; emit(event: AgentEvent): void };

export function contextFor(site: Site, { config, credentials }: Hire, desk?: Desk): AgentContext {
  return {
    bypassPermissions: ("bypassPermissions" in config ? config.bypassPermissions : undefined) ?? site.isSafe,
    taskFolder: desk?.folder ?? site.folder,
    programs: Object.keys(site.config.bin),
    login: credentials.env,
    mcpCommand: desk?.env.MAPMEND_MCP ?? "",
  };
}

/** What an agent has about it, whichever agent it is. */
export function surroundingsOf({ site, copy, desk }: Place): {
  env: Env;
  access: { writable: string[]; readable: string[] };
} {
  const env = withPrograms(
    { ...site.env, PATH: [desk.tools, site.env.PATH].join(delimiter) },
    copy.shims,
    copy.root,
    site.config.scope,
  );
  return {
    env: { ...env, ...proxyEnv(), ...desk.env },
    access: { writable: [copy.root, desk.folder], readable: [copy.shims, ...site.objectFolders] },
  };
}

/** Runs an agent at the root of its copy. A message interrupts it, and it goes on with that in the same conversation. */
export async function runAgent(seat: Seat, request: AgentRequest): Promise<Omit<Attempt, "tip" | "ignored" | "pack">> {
  const { desk, reins, emit } = seat;
  const { limits, credentials } = request.hire;
  const deadline = Date.now() + limits.timeout;
  const messages = [...request.messages];
  let spent: Watched = { usage: NO_USAGE, turns: 0 };
  await furnishHome(desk, credentials.files);
  reins.sit(seat);

  for (let isFirst = true; !reins.isStopped; isFirst = false) {
    const fresh = reins.takeMessages();
    messages.push(...fresh);
    const resume = fresh.length > 0 ? spent.session : undefined;
    const earlier = spent;
    const left = { ...limits, timeout: Math.max(1, deadline - Date.now()), maxTurns: limits.maxTurns - spent.turns };
    const tell = (event: AgentEvent): void =>
      emit(event.type === "usage" ? { type: "usage", ...addUsage(earlier.usage, event) } : event);
    const watched = await runProcess(
      { ...seat, emit: tell },
      request,
      resume ? fresh.join("\n\n") : promptFor(seat, request, messages),
      left,
      { resume, isFirst },
    );
    spent = {
      ...watched,
      session: watched.session ?? resume,
      usage: addUsage(spent.usage, watched.usage),
      turns: spent.turns + watched.turns,
    };
    // A conversation that was cut off before it was saved cannot be resumed. It starts again, with the messages.
    const lostSession = resume && watched.crash && !watched.fault && watched.turns === 0 && Date.now() < deadline;
    if (!reins.isPulled && !lostSession) break;
  }

  reins.slacken();
  const loginFiles = Object.keys(credentials.files).map(async (path) => [
    path,
    (await readFromDesk(desk, join(desk.env.HOME, path)))?.toString() ?? "",
  ]);
  return {
    answer: (await readFromDesk(desk, desk.env.MAPMEND_RESULT))?.toString("base64"),
    isAnswerTooLarge: isTooLarge(desk.env.MAPMEND_RESULT),
    ...(reins.isStopped ? { wasStopped: true } : { crash: spent.crash, fault: spent.fault }),
    usage: spent.usage,
    loginFiles: Object.fromEntries(await Promise.all(loginFiles)),
  };
}

function promptFor({ site, desk }: Seat, { task, hire, from }: AgentRequest, messages: string[]): string {
  const view = {
    ...task,
    claimFile: desk.env.MAPMEND_RESULT,
    programs: Object.keys(site.config.bin).join(", "),
    usesKit: site.config.tests.runner === "vitest",
  };
  return [
    Mustache.render(hire.prompt, view, {}, { escape: String }),
    hire.appendix && `# This project's own rules\n\n${hire.appendix}`,
    from && "# Work so far\n\nAn agent has begun this task. `git log` shows its commits. Go on from there.",
    messages.length > 0 && `# From the maintainer\n\n${messages.join("\n\n")}`,
  ]
    .filter(Boolean)
    .join("\n\n");
}

async function runProcess(
  { site, copy, desk, reins, emit }: Seat,
  { hire, allowanceUsd }: AgentRequest,
  prompt: string,
  limits: Hire["limits"],
  { resume, isFirst }: { resume?: string; isFirst: boolean },
): Promise<Watched> {
  const agent = await agentFor(site.withOwnModule(hire.config));
  const launch = agent.launch({ ...contextFor(site, hire, desk), allowanceUsd, resume });
  const { argv, readable } = locateAgent(agent, launch.argv, copy.root, site.privateFolders);
  // Only once: by the second time, the agent could have put a link in a file's place.
  if (isFirst) await furnishHome(desk, launch.files ?? {});
  const { env, access } = surroundingsOf({ site, copy, desk });
  const child = startChild({
    argv: [...(launch.wrapper ?? []), ...argv],
    folder: copy.root,
    env: { ...env, ...hire.credentials.env, ...launch.env, ...desk.env },
    confinement: site.confinement,
    access: { ...access, readable: [...access.readable, ...readable] },
  });
  child.stdin.end(prompt);
  reins.hold(child.kill);
  return supervise(child, launch.read, limits, emit);
}
