import { setTimeout as sleep } from "node:timers/promises";
import { parseDuration } from "../../project/config/duration.ts";
import { mebibytesOf, type SandboxConfigOf } from "../../project/config/sandbox-schema.ts";
import { UserError } from "../../system/errors.ts";
import type { Logger } from "../../system/logger.ts";
import { pickEnv } from "../../system/process/environment.ts";
import { shellQuote } from "../../system/text/quoting.ts";
import { type Backend, flag, type Machine, sandboxFolder } from "../backend.ts";
import { type ClientOptions, outputOf, startClient } from "../client.ts";
import { labelFromText, pairsOf, type SandboxLabel } from "../label.ts";
import { NEVER_STARTS, partitionsIn, timeLimitIn } from "./slurm-limits.ts";
import { SshConnection } from "./ssh-connection.ts";

type Job = { id: string; state: string; reason: string; label: SandboxLabel };

/** A job inherits sbatch's environment, so pass on only the variables needed to find the cluster and its tools. */
const INHERITED =
  /^(PATH|HOME|USER|LOGNAME|LANG|LD_LIBRARY_PATH|MODULEPATH|SLURM_(CONF|CONF_SERVER|CLUSTERS)|SBATCH_\w+|(https?|no)_proxy)$/i;

const DEFAULT_SLOTS = 8;
const LONGEST_POLL = 15_000;

/** A sandbox is a batch job on one node. Its files are sent through `srun`, so no shared file system is needed. */
export function slurmBackend(config: SandboxConfigOf<"slurm">, logger: Logger): Backend {
  const login =
    config.host === undefined ? undefined : new SshConnection({ host: config.host, configFile: config.sshConfig });
  const exec: Machine["exec"] =
    login?.exec ??
    (async (argv) =>
      startClient(
        argv,
        pickEnv((name) => INHERITED.test(name)),
      ));
  const runCommand = (argv: string[], options?: ClientOptions): Promise<string> =>
    outputOf(`\`${argv[0]}\``, exec(argv), options);

  // All waiting jobs share one `squeue` call at a time, to spare the cluster's controller.
  let pendingQuery: Promise<Job[]> | undefined;
  const listJobs = (): Promise<Job[]> => {
    pendingQuery ??= runCommand(["squeue", "--me", "--noheader", "--format=%i|%T|%r|%k"])
      .then(parseQueue)
      .finally(() => {
        pendingQuery = undefined;
      });
    return pendingQuery;
  };
  const pollJob = async (
    id: string,
    isOver: (job?: Job) => boolean,
    signal?: AbortSignal,
  ): Promise<Job | undefined> => {
    // Wait out a query in flight: it may predate the job and not list it. Its own caller handles its error.
    await pendingQuery?.catch(() => undefined);
    for (let wait = 200; ; wait = Math.min(wait * 1.5, LONGEST_POLL)) {
      const job = (await listJobs()).find((one) => one.id === id);
      if (isOver(job)) return job;
      if (wait > 2000 && job?.state === "PENDING") logger.phase(`Slurm job ${id} is waiting (${job.reason})`);
      await sleep(wait, undefined, { signal });
    }
  };

  let timeLimit: Promise<number> | undefined;
  const readTimeLimit = async (): Promise<number> => {
    const inherited = login ? undefined : process.env.SBATCH_PARTITION;
    const partitions = partitionsIn([...flag("--partition", config.partition ?? inherited), ...config.args]);
    // If the cluster cannot be asked, `sbatch` fails next, with better advice.
    const table = await runCommand(["sinfo", "--noheader", "--all", "--format=%P|%l"]).catch(() => "");
    const seconds = timeLimitIn(table, partitions);
    if (seconds * 1000 < parseDuration(config.lifetime))
      logger.info(
        `The partition allows a job to run for ${seconds / 60} minutes, so sandboxes are replaced that often.`,
      );
    return seconds;
  };

  const machine = (label: SandboxLabel, existingId?: string): Machine => {
    let id = existingId;
    return {
      label,
      async start(main, { slots, seconds }, signal) {
        const flags = [
          ...["--parsable", "--job-name", label.id, "--comment", pairsOf(label).join(","), "--no-requeue"],
          ...["--nodes=1", "--ntasks=1", "--chdir=/", "--output=/dev/null", `--time=${Math.ceil(seconds / 60)}`],
          // Half a CPU for each agent is enough, since agents mostly wait for their model.
          ...flag("--cpus-per-task", Math.ceil(config.cpus ?? slots / 2)),
          ...flag("--mem", config.memory && `${mebibytesOf(config.memory)}M`),
          ...flag("--partition", config.partition),
        ];
        const reply = await runCommand(["sbatch", ...flags, ...config.args], {
          input: `#!/bin/sh\nexec ${main.map(shellQuote).join(" ")}\n`,
          advice: login
            ? ""
            : 'If this machine cannot submit jobs to the cluster, name a login node as "sandbox.host".',
        });
        id = /^\d+/m.exec(reply)?.[0] ?? "";
        const job = await pollJob(
          id,
          (found) => !/^(PENDING|CONFIGURING)$/.test(found?.state ?? "") || NEVER_STARTS.test(found?.reason ?? ""),
          signal,
        );
        if (job?.state === "PENDING")
          throw new UserError(
            `Slurm would never start job ${id} (${job.reason}). Lower "sandbox.lifetime", "cpus" or "memory", or name another "partition".`,
          );
        if (job?.state !== "RUNNING")
          throw new UserError(`Slurm job ${id} ended as soon as it began. See \`scontrol show job ${id}\`.`, {
            exitCode: 1,
          });
      },
      exec: (argv) =>
        exec(["srun", `--jobid=${id}`, "--overlap", "--nodes=1", "--ntasks=1", "--chdir=/", "--quiet", ...argv]),
      async destroy() {
        if (!id) return;
        await runCommand(["scancel", id]);
        // The job is cancelled either way, so a slow or failing `squeue` is no reason to fail.
        await pollJob(id, (job) => !job, AbortSignal.timeout(10_000)).catch(() => undefined);
      },
    };
  };

  return {
    name: "slurm",
    isIsolated: false,
    slots: config.slots ?? DEFAULT_SLOTS,
    longestLifetime() {
      timeLimit ??= readTimeLimit();
      return timeLimit;
    },
    folderOf: (label) => sandboxFolder(config, label),
    machine,
    list: async () =>
      (await listJobs()).filter(({ state }) => state !== "COMPLETING").map(({ label, id }) => machine(label, id)),
    close: async () => login?.close(),
  };
}

function parseQueue(table: string): Job[] {
  return table.split("\n").flatMap((row) => {
    const [id = "", state = "", reason = "", comment = ""] = row.split("|");
    const label = labelFromText(comment);
    return label ? [{ id, state, reason, label }] : [];
  });
}
