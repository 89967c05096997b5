import * as z from "zod";
import { loadProject } from "../../project/project.ts";
import { UserError } from "../../system/errors.ts";
import { commitTree } from "../../system/git/tree.ts";
import type { Handlers } from "../../system/process/rpc.ts";
import { keystrokesSchema, terminalSizeSchema } from "../../worker/protocol.ts";
import { measureSuite, suiteAt } from "../context/measure-suite.ts";
import { storeMapperInput } from "../store/task-input.ts";
import { pendingTask } from "../store/tasks.ts";
import type { TaskRunner } from "../tasks/task-runner.ts";

export const creationSchema = z.object({
  /** Picks one test, as a filter does. The agent is then a mapper, and its work is proved. */
  test: z.string().optional(),
  /** The agent's instructions. With `test`, they are added to the mapper's prompt as a message. */
  prompt: z.string().optional(),
});

/** A request to create an agent: for a test, a prompt, or both. */
export type Creation = z.infer<typeof creationSchema>;

const agentId = z.object({ id: z.string() });
const never = z.never();

/** The requests that other processes can send to a run's owner. */
export const controlProtocol = {
  create: { request: creationSchema, event: never, reply: z.string() },
  message: { request: agentId.extend({ text: z.string().min(1) }), event: never, reply: z.null() },
  stop: { request: agentId, event: never, reply: z.null() },
  wait: { request: agentId, event: never, reply: z.null() },
  shell: {
    request: terminalSizeSchema.extend({ id: z.string(), shell: z.string() }),
    event: z.string(),
    reply: z.number(),
  },
  press: { request: keystrokesSchema, event: never, reply: z.null() },
};

/** The owner's side of the control protocol. `taskRunner` resolves once the owner's sandbox is up. */
export function controlHandlers(taskRunner: () => Promise<TaskRunner>): Handlers<typeof controlProtocol> {
  return {
    create: async (creation) => createAgent(await taskRunner(), creation),
    message: async ({ id, text }) => (await taskRunner()).message(id, text).then(() => null),
    stop: async ({ id }) => (await taskRunner()).stop(id).then(() => null),
    wait: async ({ id }) => (await taskRunner()).waitUntilEnded(id).then(() => null),
    shell: (request, { emit, signal }) =>
      taskRunner().then(({ shells, context }) => shells.open(context, request, emit, signal)),
    press: async (keystrokes) => (await taskRunner()).shells.press(keystrokes),
  };
}

async function createAgent(taskRunner: TaskRunner, { test, prompt }: Creation): Promise<string> {
  const { job, workers, folder } = taskRunner.context;
  if (taskRunner.runLimits.halted)
    throw new UserError(
      `The run has stopped. ${taskRunner.runLimits.halted.reason}\nTo finish it: mapmend map --resume`,
      { exitCode: 1 },
    );
  if (test === undefined) {
    if (!prompt) throw new UserError("An agent needs a test, a prompt, or both. Give --test or --prompt.");
    return taskRunner.send({ role: "custom", name: "agent", taskInput: { prompt } }).id;
  }

  const { start } = folder.run;
  const project = await loadProject(job.config, await commitTree(job.scratch, start));
  const selection = {
    project,
    suite: await suiteAt(project, start, workers),
    commit: start,
    filter: test,
    runs: job.config.proof.runs,
    idle: true,
  };
  const [found, ...others] = await measureSuite(selection, workers.measure, {
    logger: { ...job.logger, phase: () => undefined },
  });
  if (!found || others.length > 0) {
    const names = [found, ...others]
      .slice(0, 5)
      .map((one) => one?.id)
      .join(", ");
    throw new UserError(
      `"${test}" must pick one test, but ${found ? `picks ${others.length + 1}: ${names}` : "picks none that mapmend runs"}. Give a block's doc:line, as \`mapmend blocks\` lists it.`,
    );
  }
  // Several agents may be given the same test.
  let id = found.id;
  for (let number = 2; folder.hasTask(id); number++) id = `${found.id}-${number}`;
  await storeMapperInput(folder, { ...found, id });
  // Another request may have taken this id while the input was being stored.
  if (folder.hasTask(id)) return createAgent(taskRunner, { test, prompt });
  folder.record({ type: "task", task: { ...pendingTask({ ...found, id }), messages: prompt ? [prompt] : [] } });
  void taskRunner.start(id);
  return id;
}
