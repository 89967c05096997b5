import { availableParallelism } from "node:os";
import pLimit from "p-limit";
import { serve } from "../../process/rpc.ts";
import { Session } from "../../testkit/session.ts";
import { Planner } from "../sync/planner.ts";
import type { LiveVitest } from "./live-vitest.ts";
import { runnerProtocol } from "./protocol.ts";

let vitest: LiveVitest | undefined;

// Nobody is left to hear of a run that is under way.
process.stdin.once("close", () => process.exit());

await serve(
  runnerProtocol,
  {
    async run(request, { emit }) {
      vitest ??= new (await import("./live-vitest.ts")).LiveVitest();
      return { errors: await vitest.run(request, emit) };
    },

    async command({ settings, command, timeout }) {
      const session = new Session(await Session.makeFolders(), settings);
      const { exitCode, stdout, stderr } = await session.run(command, { timeout }).finally(() => session.close());
      return { command, exitCode, stdout, stderr };
    },

    plan({ settings, blocks, positions, programs }) {
      const limit = pLimit(availableParallelism());
      const plannerFor = (doc: string): Planner =>
        new Planner(
          blocks.filter((block) => block.doc === doc),
          programs,
          settings,
          limit,
        );
      const planners = new Map([...new Set(blocks.map(({ doc }) => doc))].map((doc) => [doc, plannerFor(doc)]));
      const wanted = positions.flatMap((position) => blocks[position] ?? []);
      return Promise.all(wanted.flatMap((block) => planners.get(block.doc)?.plan(block) ?? []));
    },
  },
  process.stdin,
  process.stdout,
);
