import { disableJit } from "../../system/process/disable-jit.ts";
import { USUAL_UMASK } from "../../system/process/environment.ts";
import { isOwnerTag, reap } from "../../system/process/reap.ts";
import { serve } from "../../system/process/rpc.ts";
import { execute } from "../execute/execute.ts";
import { makeRunnersFolder } from "../execute/own-temporary.ts";
import { type Step, stepsOf } from "../execute/step.ts";
import { tryBlocks } from "../trial/try-blocks.ts";
import { runnerProtocol } from "./protocol.ts";

/** Varied input may make a program run for ever. After this many such scripts, the rest are not tried. */
const MOST_TIMEOUTS = 3;

disableJit();
process.umask(USUAL_UMASK);
makeRunnersFolder();

// A closed stdin means that the parent has gone and cannot clean up, so kill what the tests started, and exit.
process.stdin.once("close", () => {
  for (const tag of Object.keys(process.env).filter(isOwnerTag).slice(-1)) reap(tag);
  process.exit();
});

await serve(
  runnerProtocol,
  {
    async run(request, { emit }) {
      if (request.tests.runner !== "vitest") {
        await (await import("./run-existing.ts")).runExisting(request, emit);
        return { errors: [] };
      }
      return { errors: await (await import("./run-cases.ts")).runCases(request, emit) };
    },

    collect: async (request) => (await import("./run-existing.ts")).collectExisting(request),

    async replay({ settings, scripts, timeout }) {
      const steps: Step[] = [];
      for (const script of scripts) {
        const givesUp = steps.filter(({ exitCode }) => exitCode === null).length >= MOST_TIMEOUTS;
        const limited = script.map((action) => (action.kind === "run" ? { ...action, timeout } : action));
        const { performed } = await execute(givesUp ? [] : limited, settings, { isTolerant: true });
        steps.push(
          ...stepsOf([performed.at(-1)?.recording ?? { command: "", exitCode: null, stdout: "", stderr: "" }]),
        );
      }
      return steps;
    },

    slip: async ({ settings, ...request }) => (await import("../slips/try-slips.ts")).trySlips(request, settings),

    try: ({ settings, ...request }, { emit }) => tryBlocks(request, settings, () => emit(null)),
  },
  process.stdin,
  process.stdout,
);
