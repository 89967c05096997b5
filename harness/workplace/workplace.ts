import { join } from "node:path";
import type { Config } from "../config/schema.ts";
import type { Repository } from "../git/git.ts";
import { packCommits, setRef } from "../git/transfer.ts";
import { describeExit } from "../process/child.ts";
import { type Caller, connect } from "../process/rpc.ts";
import type { Lab } from "../proof/lab.ts";
import { createLocalSandbox } from "../sandboxes/local.ts";
import type { Sandbox } from "../sandboxes/sandbox.ts";
import { FORGE_TOKENS } from "../secrets/secrets.ts";
import { passedVariables, sandboxSecrets } from "../secrets/variables.ts";
import type { Step } from "../testkit/notes.ts";
import { lastLines } from "../text/wording.ts";
import { workerProtocol } from "../worker/protocol.ts";
import type { Notices } from "./notices.ts";

export type Job = {
  checkout: Repository;
  scratch: Repository;
  base: string;
  config: Config;
  notices: Notices;
  signal: AbortSignal;
};

/** A sandbox whose worker has the repository, set up and built. */
export type Workplace = {
  call: Caller<typeof workerProtocol>;
  lab: Lab;
  /** Sends commits that were made in the scratch repository. */
  send(tips: string[]): Promise<void>;
  isConfined: boolean;
  /** What each program did when asked for `--help` at the base. */
  probes: Record<string, Step>;
};

export async function withWorkplace<T>(job: Job, work: (workplace: Workplace) => Promise<T>): Promise<T> {
  const { checkout, scratch, base, config, notices, signal } = job;
  const sandbox = await createLocalSandbox(config.sandbox, config.concurrency, checkout.path);
  try {
    const steps = [config.setup && "setup", config.build && "build"].filter(Boolean).join(" and ");
    notices.phase(steps ? `Running ${steps} in a ${sandbox.name} sandbox` : `Starting a ${sandbox.name} sandbox`);
    await setRef(scratch, "refs/heads/mapmend-base", base);
    const call = startWorker(sandbox);
    const { folder, slots, confinement } = sandbox;
    const repository = await sandbox.share(scratch.path);
    const passed = passedVariables(config);
    for (const name of config.env.filter((listed) => FORGE_TOKENS.includes(listed))) {
      notices.warn(`${name} is listed under "env", but the token that opens pull requests never enters a sandbox.`);
    }
    const secrets = sandboxSecrets(config);
    const prepared = await call(
      "prepare",
      { folder, slots, confinement, repository, base, config, passed, secrets },
      { signal },
    );
    if (prepared.unconfinedBecause) {
      notices.warn(
        `Running unconfined, because ${prepared.unconfinedBecause}. Agents and tests can read and write all that you can.`,
      );
    }
    const sent = new Set([base]);
    return await work({
      call: (method, request, options) => call(method, request, { signal, ...options }),
      lab: (experiment) => call("measure", experiment, { signal }),
      async send(tips) {
        const unsent = tips.filter((tip) => !sent.has(tip));
        if (unsent.length === 0) return;
        await call("receive", { pack: await packCommits(scratch, unsent, base, [...sent].slice(-8)) }, { signal });
        for (const tip of unsent) sent.add(tip);
      },
      isConfined: prepared.unconfinedBecause === undefined,
      probes: prepared.probes,
    });
  } finally {
    await sandbox.destroy();
  }
}

function startWorker(sandbox: Sandbox): Caller<typeof workerProtocol> {
  const worker = sandbox.exec([sandbox.mapmend.node, join(sandbox.mapmend.dist, "worker/main.js")]);
  let stderr = "";
  worker.stderr.setEncoding("utf8").on("data", (text: string) => {
    stderr = lastLines(stderr + text, 20);
  });
  const ended = worker.exited.then((exit) =>
    `The worker in the ${sandbox.name} sandbox ${describeExit(exit)}.\n${stderr}`.trim(),
  );
  return connect(workerProtocol, worker.stdout, worker.stdin, ended);
}
