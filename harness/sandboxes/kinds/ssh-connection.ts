import { randomBytes } from "node:crypto";
import { rm } from "node:fs/promises";
import { UserError } from "../../system/errors.ts";
import type { Child } from "../../system/process/child.ts";
import { readLines } from "../../system/process/lines.ts";
import { socketPath } from "../../system/process/socket-path.ts";
import { shellQuote } from "../../system/text/quoting.ts";
import { flag, type Machine } from "../backend.ts";
import { startClient } from "../client.ts";

/** These override the user's ssh config. Above all, the user's keys must never be forwarded to where agents run. */
const OPTIONS = [
  ...["BatchMode=yes", "ForwardAgent=no", "ForwardX11=no", "ClearAllForwardings=yes", "RequestTTY=no"],
  ...[
    "RemoteCommand=none",
    "ControlPersist=no",
    "ConnectTimeout=15",
    "ServerAliveInterval=15",
    "ServerAliveCountMax=3",
  ],
];

/** By default sshd allows 10 sessions on one connection, and the master uses one itself. */
const MOST_SESSIONS = 8;

const READY = "mapmend-is-connected";

type Master = { child: Child; socket: string; ready: Promise<void>; sessions: number };

/** A host, and the ssh config with which to reach it. */
export type SshDestination = {
  host: string;
  configFile?: string;
  /** A tool generated the config, with its own host key settings, so mapmend does not force strict checking. */
  isGenerated?: boolean;
};

/** Runs commands on one host, multiplexed over as few connections as possible. A broken connection is replaced. */
export class SshConnection {
  wasReached = false;
  readonly #destination: SshDestination;
  readonly #masters = new Set<Master>();

  constructor(destination: SshDestination) {
    this.#destination = destination;
  }

  readonly exec: Machine["exec"] = async (argv) => {
    const master = [...this.#masters].find(({ sessions }) => sessions < MOST_SESSIONS) ?? this.#startMaster();
    master.sessions += 1;
    await master.ready;
    const child = this.#ssh(master.socket, "no", argv);
    void child.exited.then(() => master.sessions--);
    return child;
  };

  async close(): Promise<void> {
    const children = [...this.#masters].map(({ child }) => child);
    for (const child of children) child.kill();
    await Promise.all([...this.#masters].map((master) => this.#removeOnExit(master)));
  }

  #ssh(socket: string, master: "yes" | "no", argv: string[]): Child {
    const { host, configFile, isGenerated } = this.#destination;
    const options = [...OPTIONS, `ControlMaster=${master}`, ...(isGenerated ? [] : ["StrictHostKeyChecking=yes"])];
    const flags = [...flag("-F", configFile), "-S", socket, ...options.flatMap((option) => ["-o", option])];
    return startClient(["ssh", ...flags, "--", host, argv.map(shellQuote).join(" ")]);
  }

  #startMaster(): Master {
    const socket = socketPath(`mapmend-ssh-${process.pid}-${randomBytes(3).toString("hex")}`);
    // `cat`, not `ssh -N`: its stdin closes however mapmend ends, so the master never outlives mapmend.
    const child = this.#ssh(socket, "yes", ["sh", "-c", `echo; echo ${READY}; exec cat`]);
    let lastError = "";
    readLines(child.stderr, 500, (line) => {
      lastError = line.trim() || lastError;
    });
    const ready = new Promise<void>((resolve, reject) => {
      readLines(child.stdout, 100, (line) => {
        this.wasReached ||= line === READY;
        if (line === READY) resolve();
      });
      void child.exited.then(({ startError }) => reject(this.#connectError(startError ?? lastError)));
    });
    const master = { child, socket, ready, sessions: 0 };
    this.#masters.add(master);
    void this.#removeOnExit(master);
    return master;
  }

  async #removeOnExit(master: Master): Promise<void> {
    await master.child.exited;
    this.#masters.delete(master);
    await rm(master.socket, { force: true });
  }

  #connectError(lastError: string): UserError {
    const { host, configFile, isGenerated } = this.#destination;
    const command = ["ssh", ...flag("-F", configFile), host].map(shellQuote).join(" ");
    const advice = /host key/i.test(lastError)
      ? `Run \`${command}\` once, and check the host's key.`
      : `\`${command}\` must work with no prompt.`;
    return new UserError(`ssh cannot reach ${host}: ${lastError}${isGenerated ? "" : `\n${advice}`}`, { exitCode: 1 });
  }
}
