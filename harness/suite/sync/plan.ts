import { z } from "zod";
import {
  type Block,
  type Command,
  commandsToRun,
  type Input,
  type ProjectFacts,
} from "../../project/tutorial/block.ts";
import { NETWORK_TOOLS } from "../../project/tutorial/known-commands.ts";
import { callsProgram } from "../../project/tutorial/screening.ts";
import { shellFacts } from "../../project/tutorial/shell-facts.ts";

export const expectationSchema = z.object({
  exit: z.union([z.number(), z.literal("failure")]),
  output: z.string().optional(),
});

/** What trying a block has shown about the test to write for it. */
export const planSchema = z.object({
  /** The lines of the earlier blocks to run first. */
  arranged: z.array(z.number()),
  /** One for each command that is run. */
  expectations: z.array(expectationSchema),
  needs: z.array(z.string()),
});

/** What a test asserts of one command: its exit code and, if the docs show it, its output. */
export type Expectation = z.infer<typeof expectationSchema>;
/** How to write a block's test: what to run first, what to assert, and what input is missing. */
export type Plan = z.infer<typeof planSchema>;

/** One command of a test. The trial and the written test are both made from these, so they cannot drift apart. */
export type TestStep = { block: Block; command: Command; inputs: Input[]; isBackground: boolean; retryFor?: number };

const SERVER_START = 10_000;

/** Whether a command reads as one that runs until the reader stops it. */
export function isLongRunning(command: string): boolean {
  const { calls, background } = shellFacts(command);
  const words = calls.flatMap(({ args }) => args.map(({ value }) => value));
  return !background && words.some((word) => /^(--)?(serve|server|watch|listen|daemon|follow|start|dev)$/.test(word));
}

export function stepsOf(blocks: Block[], programs: ProjectFacts["programs"]): TestStep[] {
  const given = new Set<string>();
  const isNew = (input: Input): boolean => !given.has(JSON.stringify(input)) && !!given.add(JSON.stringify(input));
  let serverIsStarting = false;
  return blocks.flatMap((block) =>
    commandsToRun(block).map((command) => {
      const { background, calls } = shellFacts(command.command);
      const isClient = callsProgram(command, programs) || calls.some(({ name }) => NETWORK_TOOLS.has(name));
      const retryFor = serverIsStarting && isClient && !background ? SERVER_START : undefined;
      serverIsStarting = background || (serverIsStarting && !isClient);
      if (calls.some(({ name }) => name === "cd")) given.clear();
      return { block, command, inputs: (command.inputs ?? []).filter(isNew), isBackground: background, retryFor };
    }),
  );
}
