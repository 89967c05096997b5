import { join } from "node:path";
import type { z } from "zod";
import type { AgentEvent } from "../agents/events.ts";
import { packCommits } from "../git/transfer.ts";
import { describeExit } from "../process/child.ts";
import { type Caller, connect } from "../process/rpc.ts";
import type { Sandbox } from "../sandboxes/sandbox.ts";
import { lastLines } from "../text/wording.ts";
import { type AgentRequest, type Attempt, workerProtocol } from "../worker/protocol.ts";
import type { Luggage } from "./luggage.ts";
import type { Job } from "./workplace.ts";

type Protocol = typeof workerProtocol;

/** One sandbox, with a worker in it that has the repository set up and built. */
export class Station {
  readonly call: Caller<Protocol>;
  prepared: z.infer<Protocol["prepare"]["reply"]> = { probes: {} };
  isLost = false;
  readonly #job: Job;
  /** The commits that the worker is known to have. */
  readonly #known: Set<string>;
  /** Those that came from here. What is sent next builds on the latest. */
  readonly #sent: string[] = [];
  /** Each agent that is being handed over. It cannot be steered until it has arrived. */
  readonly #arriving = new Map<string, Promise<unknown>>();

  static async prepare(sandbox: Sandbox, luggage: Luggage, job: Job): Promise<Station> {
    const station = new Station(sandbox, job);
    const { folder, slots, confinement } = sandbox;
    const repository = await sandbox.share(job.scratch.path);
    station.prepared = await station.call(
      "prepare",
      { ...luggage, folder, slots, confinement, repository },
      { signal: job.signal },
    );
    return station;
  }

  private constructor(sandbox: Sandbox, job: Job) {
    this.#job = job;
    this.#known = new Set([job.base]);
    const worker = sandbox.exec([sandbox.mapmend.node, join(sandbox.mapmend.dist, "worker/main.js"), sandbox.folder]);
    let stderr = "";
    worker.stderr.setEncoding("utf8").on("data", (text: string) => {
      stderr = lastLines(stderr + text, 20);
    });
    const ended = worker.exited.then((exit) => {
      this.isLost = true;
      return `The worker in the ${sandbox.name} sandbox ${describeExit(exit)}.\n${stderr}`.trim();
    });
    this.call = connect(workerProtocol, worker.stdout, worker.stdin, ended);
  }

  /** Makes a call that needs these commits. */
  async callWith<M extends keyof Protocol>(
    commits: string[],
    method: M,
    request: z.infer<Protocol[M]["request"]>,
    options: { signal: AbortSignal },
  ): Promise<z.infer<Protocol[M]["reply"]>> {
    await this.#send(commits);
    return this.call(method, request, options);
  }

  async runAgent(request: AgentRequest, onEvent: (event: AgentEvent) => void): Promise<Attempt> {
    const arrival = this.#send([request.start, request.from ?? request.start]).then(() => ({
      reply: this.call("agent", request, { onEvent }),
    }));
    this.#arriving.set(
      request.id,
      arrival.catch(() => undefined),
    );
    const attempt = await arrival.then(({ reply }) => reply).finally(() => this.#arriving.delete(request.id));
    this.#known.add(attempt.tip);
    return attempt;
  }

  async steer(id: string, message?: string): Promise<boolean> {
    await this.#arriving.get(id);
    return this.call("steer", { id, message });
  }

  async #send(commits: string[]): Promise<void> {
    const { scratch, base } = this.#job;
    const lacking = commits.filter((commit) => !this.#known.has(commit));
    if (lacking.length === 0) return;
    await this.call("receive", { pack: await packCommits(scratch, lacking, base, this.#sent.slice(-8)) });
    for (const commit of lacking) this.#known.add(commit);
    this.#sent.push(...lacking);
  }
}
