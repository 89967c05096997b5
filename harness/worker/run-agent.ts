import { lstat, mkdir, readFile, writeFile } from "node:fs/promises";
import { delimiter, join } from "node:path";
import Mustache from "mustache";
import { agentFor } from "../agents/choose-agent.ts";
import { type AgentEvent, NO_USAGE, type Usage } from "../agents/events.ts";
import { serialiseConfig } from "../config/read-config.ts";
import { builtFile } from "../install/paths.ts";
import { describeExit, startChild, waitWithin } from "../process/child.ts";
import { proxyEnv } from "../process/environment.ts";
import { readLines } from "../process/lines.ts";
import { removeFolder } from "../process/remove-folder.ts";
import { withPrograms, writeShim } from "../suite/runner/programs.ts";
import { shellQuote } from "../text/quoting.ts";
import { firstLine, shorten } from "../text/wording.ts";
import { locateAgent } from "./agent-executable.ts";
import type { Copy } from "./copy.ts";
import type { Hire } from "./protocol.ts";
import type { Site } from "./site.ts";

export type Call = { emit(event: AgentEvent): void; signal: AbortSignal };

/** `answer` is what the agent wrote to MAPMEND_RESULT. `crash` says how it ended, if it did not end well. */
export type AgentRun = { answer?: Buffer; crash?: string; usage: Usage };

const LONGEST_LINE = 4 * 1024 * 1024;
const LARGEST_ANSWER = 1024 * 1024;

/** Runs an agent at the root of a copy, with a fresh HOME, until it ends. `task` is what MAPMEND_TASK will hold. */
export async function runAgent(
  site: Site,
  copy: Copy,
  hire: Hire,
  task: object,
  { emit, signal }: Call,
): Promise<AgentRun> {
  const desk = await layDesk(site, copy, task);
  const agent = agentFor(hire.config);
  const launch = agent.launch({
    isConfined: site.confinement.isOn,
    taskFolder: desk.folder,
    programs: Object.keys(site.config.bin),
  });
  const { argv, readable } = locateAgent(agent, launch.argv, copy.root, site.privateFolders);
  const env = withPrograms({ ...site.env, PATH: [desk.tools, site.env.PATH].join(delimiter) }, copy.shims, copy.root);

  signal.throwIfAborted();
  const child = startChild({
    argv,
    folder: copy.root,
    env: { ...env, ...proxyEnv(), ...hire.login, ...launch.env, ...desk.env },
    confinement: site.confinement,
    access: { writable: [copy.root, desk.folder], readable: [copy.shims, ...site.objectFolders, ...readable] },
  });
  const view = { ...task, claimFile: desk.env.MAPMEND_RESULT, programs: Object.keys(site.config.bin).join(", ") };
  child.stdin.end(Mustache.render(hire.prompt, view, {}, { escape: String }));

  let usage = NO_USAGE;
  let error: string | undefined;
  let lastComplaint = "";
  const record = (event: AgentEvent): void => {
    if (event.type === "usage") usage = event;
    if (event.type === "error") error = event.text;
    if (event.type === "stderr" && event.text.trim()) lastComplaint = event.text;
    emit(event);
  };
  readLines(child.stdout, LONGEST_LINE, (line) => agent.read(line).forEach(record));
  readLines(child.stderr, LONGEST_LINE, (text) => record({ type: "stderr", text }));

  const exit = await waitWithin(child, hire.timeout, signal);
  const cause = shorten(firstLine(error ?? lastComplaint), 300);
  const ending = exit.code === 0 ? "reported an error" : describeExit(exit);
  const crash = exit.code === 0 && error === undefined ? undefined : `The agent ${ending}${cause ? `: ${cause}` : "."}`;
  return { answer: await readAnswer(desk.env.MAPMEND_RESULT), crash, usage };
}

type Desk = {
  folder: string;
  tools: string;
  env: Record<"HOME" | "TMPDIR" | `MAPMEND_${"TASK" | "RESULT" | "CONFIG"}`, string>;
};

async function layDesk({ config }: Site, copy: Copy, task: object): Promise<Desk> {
  const folder = join(copy.folder, "desk");
  const [home = "", temporary = "", tools = ""] = ["home", "tmp", "tools"].map((name) => join(folder, name));
  await removeFolder(folder);
  await Promise.all([home, temporary, tools].map((path) => mkdir(path, { recursive: true })));

  const env = {
    HOME: home,
    TMPDIR: temporary,
    MAPMEND_TASK: join(folder, "task.json"),
    MAPMEND_RESULT: join(folder, "claim.json"),
    MAPMEND_CONFIG: join(folder, "config.json"),
  };
  const { tutorials, bin, tests, build = null } = config;
  await writeFile(env.MAPMEND_TASK, JSON.stringify(task, null, 2));
  await writeFile(env.MAPMEND_CONFIG, serialiseConfig({ tutorials, bin, tests, build, setup: null, env: config.env }));
  await writeShim(
    tools,
    "mapmend",
    `exec ${[process.execPath, builtFile("cli/main.js")].map(shellQuote).join(" ")} "$@"`,
  );
  return { folder, tools, env };
}

// A link could point at a file that the agent itself may not read.
async function readAnswer(file: string): Promise<Buffer | undefined> {
  const stats = await lstat(file).catch(() => undefined);
  return stats?.isFile() && stats.size <= LARGEST_ANSWER ? readFile(file) : undefined;
}
