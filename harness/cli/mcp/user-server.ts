import { readFile } from "node:fs/promises";
import { McpServer } from "@modelcontextprotocol/sdk/server/mcp.js";
import * as z from "zod";
import { integrate } from "../../commands/integrate/integrate.ts";
import { type Invocation, openFolder } from "../../runs/context/invocation.ts";
import { openRun, openRunForNewAgent } from "../../runs/control/open-run.ts";
import { creationSchema } from "../../runs/control/protocol.ts";
import type { RunHandle } from "../../runs/control/run-handle.ts";
import { summaryLine, taskLocation } from "../../runs/report/summary.ts";
import { ifMissing, messageOf } from "../../system/errors.ts";
import { packageVersion } from "../../system/package-paths.ts";
import { reply } from "../../system/text/mcp-reply.ts";
import { cutMiddle } from "../../system/text/wording.ts";
import { startMap } from "./start-map.ts";

const run = z.string().optional().describe("A run's id. The default is the newest map.");
const id = z.string().describe("A task's or an agent's id");
const READ_ONLY = { readOnlyHint: true };

/** The server behind `mapmend mcp`, through which the user's own assistant starts, reads and steers runs. */
export function createUserServer(invocation: Invocation): McpServer {
  const server = new McpServer({ name: "mapmend", version: packageVersion() });
  addRunTools(server, invocation);
  addAgentTools(server, invocation);
  return server;
}

function addRunTools(server: McpServer, invocation: Invocation): void {
  const flags = {
    agent: z.string().optional(),
    sandbox: z.string().optional(),
    budget: z.string().optional().describe("Dollars (5) or tokens (2M)"),
    until: z.string().optional(),
  };
  server.registerTool(
    "start_run",
    {
      description: "Starts `mapmend map`, which goes on by itself. An agent with a model costs money.",
      inputSchema: { filter: z.string().optional(), resume: z.boolean().optional(), ...flags },
    },
    async ({ filter, resume, ...values }) => {
      const args = Object.entries(values).flatMap(([name, value]) =>
        value === undefined ? [] : [`--${name}=${value}`],
      );
      const started = await startMap(invocation.checkout.path, invocation.file.scope ?? "", [
        ...args,
        ...(resume ? ["--resume"] : []),
        ...(filter ? ["--", filter] : []),
      ]);
      return reply(
        started ? { run: started } : "It is still setting up and running the tests. Ask for run_status in a while.",
      );
    },
  );

  server.registerTool(
    "run_status",
    { description: "A run's state, cost and outcomes.", inputSchema: { run }, annotations: READ_ONLY },
    async (input) => {
      const { run: found, reportFile } = await openFolder(invocation, input.run);
      const { status, stopReason, usage, integration } = found;
      const tasks = found.tasks.map((task) => ({
        id: task.id,
        name: task.test.name,
        place: taskLocation(task),
        outcome: task.outcome,
      }));
      return reply({
        run: found.id,
        status,
        stopReason,
        summary: summaryLine(found),
        usage,
        report: reportFile,
        tasks,
        integration,
      });
    },
  );

  server.registerTool(
    "task_evidence",
    {
      description: "A task's claim and proof, with its transcripts and diffs.",
      inputSchema: { run, id },
      annotations: READ_ONLY,
    },
    async (input) => {
      const folder = await openFolder(invocation, input.run);
      const task = folder.task(folder.agentId(input.id));
      const read = async (name: string): Promise<string> =>
        cutMiddle(await readFile(folder.taskFile(task.id, name), "utf8").catch(ifMissing("")), 20_000);
      const diffs = await Promise.all(task.commits.map(({ sha }) => read(`${sha}.diff`)));
      return reply({
        ...task,
        transcripts: { before: await read("before.txt"), after: await read("after.txt") },
        diffs,
      });
    },
  );

  const options = {
    drop: z.array(id).optional(),
    keep: z.array(id).optional(),
    onto: z.string().optional(),
    pr: z.boolean().optional().describe("Push, and open a draft pull request"),
  };
  server.registerTool(
    "integrate",
    { description: "Builds and checks a run's ranked branch.", inputSchema: { run, ...options } },
    async (input) => reply((await integrate(invocation, input)).run.integration),
  );
}

function addAgentTools(server: McpServer, invocation: Invocation): void {
  const withRun = async (
    opening: Promise<RunHandle>,
    work: (handle: RunHandle) => Promise<unknown>,
  ): Promise<ReturnType<typeof reply>> => {
    const handle = await opening;
    // `close` waits for the agent to end, so the reply does not wait for `close`.
    return reply(
      (await work(handle).finally(
        () => void handle.close().catch((error) => invocation.logger.warn(messageOf(error))),
      )) ?? "Done.",
    );
  };
  server.registerTool(
    "agent_create",
    { description: "Starts an agent on a test, a prompt, or both.", inputSchema: { run, ...creationSchema.shape } },
    ({ run: name, ...creation }) =>
      withRun(openRunForNewAgent(invocation, { run: name }), async (handle) => ({ id: await handle.create(creation) })),
  );
  server.registerTool(
    "agent_list",
    { description: "A run's agents and their states.", inputSchema: { run }, annotations: READ_ONLY },
    (input) => withRun(openRun(invocation, input.run), (handle) => handle.list()),
  );
  server.registerTool(
    "agent_logs",
    {
      description: "An agent's latest events.",
      inputSchema: { run, id, last: z.int().min(1).default(50) },
      annotations: READ_ONLY,
    },
    (input) =>
      withRun(openRun(invocation, input.run), async (handle) => (await handle.logs(input.id)).slice(-input.last)),
  );
  server.registerTool(
    "agent_message",
    { description: "Steers an agent, or resumes one that has ended.", inputSchema: { run, id, text: z.string() } },
    (input) =>
      withRun(openRun(invocation, input.run), async (handle) => ({ id: await handle.message(input.id, input.text) })),
  );
  server.registerTool(
    "agent_pull",
    {
      description: "Waits for an agent to end, and returns its work.",
      inputSchema: { run, id },
      annotations: READ_ONLY,
    },
    (input) => withRun(openRun(invocation, input.run), (handle) => handle.pull(input.id)),
  );
  server.registerTool(
    "agent_stop",
    { description: "Ends an agent. Its work is kept.", inputSchema: { run, id } },
    (input) => withRun(openRun(invocation, input.run), (handle) => handle.stop(input.id)),
  );
}
