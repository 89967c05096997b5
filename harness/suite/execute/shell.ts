import { writeFileSync } from "node:fs";
import { constants } from "node:os";
import { join } from "node:path";
import { newOwnerTag, reap } from "../../system/process/reap.ts";
import { reapSoon } from "../../system/process/reap-soon.ts";
import { shellQuote } from "../../system/text/quoting.ts";
import { OutputPipes, type Stream } from "./output-pipes.ts";
import { type SpawnedShell, shellSpawner } from "./shell-spawner.ts";

/** A command for a test's shell. `timeout` is in milliseconds. */
export type ShellCommand = { command: string; stdin?: string; env?: Record<string, string>; timeout: number };

/** How a command ended. The fields mean the same as in `Result`. */
export type CommandExit = { exitCode: number | null; failedUpstream: boolean; timedOut: boolean };

const PREAMBLE = `
set -o pipefail
shopt -s expand_aliases
__mapmend_status=0
__mapmend_restore() { return "$1"; }
`;

/** At the end of a command, this leaves `$?` as the command before it left it. */
export const KEEP_STATUS = "__mapmend_restore $__mapmend_status && :";

export const BROKEN_PIPE: number = 128 + constants.signals.SIGPIPE;

/** One bash that runs a test's commands in turn, so that variables, functions and the folder carry over. */
export class Shell {
  folder: string;
  readonly #env: Record<string, string>;
  readonly #scratch: string;
  readonly #tag = newOwnerTag();
  readonly #pipes: OutputPipes[] = [];
  readonly #groups: number[] = [];
  #bash: SpawnedShell | undefined;
  #lastJob = "";
  #needsPipes = true;

  constructor(folder: string, env: Record<string, string>, scratch: string) {
    this.folder = folder;
    this.#env = { ...env, [this.#tag]: "1" };
    this.#scratch = scratch;
  }

  async run(command: ShellCommand, onOutput: (stream: Stream, text: string) => void): Promise<CommandExit> {
    const bash = this.#bash ?? (await this.#start());
    const pipes = await this.#currentPipes();
    pipes.sendTo(onOutput);
    const ending = await this.#send(bash, this.#script(command, pipes, bash.prefix), command.timeout);
    await pipes.drain();
    return ending;
  }

  /** A process that is given this environment ends with the shell, as does all that it starts. */
  environment(): Record<string, string> {
    return this.#env;
  }

  adoptGroup(pid: number): void {
    this.#groups.push(pid);
  }

  /** With `isUrgent`, as after a job or a terminal, even a daemon has ended when this returns. */
  close(isUrgent = false): void {
    const isPlain = !isUrgent && this.#groups.length === 1 && this.#lastJob === "";
    if (this.#groups.length > 0) (isPlain ? reapSoon : reap)(this.#tag, this.#groups);
    for (const pipes of this.#pipes) pipes.close();
    this.#dropBash();
  }

  // A job in the background keeps its pipes, so that what it prints is not taken for the next command's output.
  async #currentPipes(): Promise<OutputPipes> {
    const current = this.#needsPipes ? undefined : this.#pipes.at(-1);
    if (current) return current;
    const pipes = await OutputPipes.open(this.#tag);
    this.#pipes.push(pipes);
    this.#needsPipes = false;
    return pipes;
  }

  #script({ command, stdin, env = {} }: ShellCommand, { paths }: OutputPipes, prefix: string): string {
    const inputFile = join(this.#scratch, "stdin");
    if (stdin !== undefined) writeFileSync(inputFile, stdin);
    const input = stdin === undefined ? "/dev/null" : `<(cat ${shellQuote(inputFile)})`;
    const variables = Object.entries(env).map(([name, value]) => `${name}=${shellQuote(value)} `);
    const body = `${command}\n\n__mapmend_status=$? __mapmend_codes="\${PIPESTATUS[*]}"`;
    // `$?` is put back first, for docs that go on with `echo $?`. `eval` itself fails only on a syntax error.
    return (
      `__mapmend_codes=; __mapmend_restore $__mapmend_status && :; ${variables.join("")}eval ${shellQuote(body)}` +
      ` < ${input} >${shellQuote(paths.stdout)} 2>${shellQuote(paths.stderr)} 9>&-; __mapmend_eval=$?;` +
      ` [ -n "$__mapmend_codes" ] || __mapmend_status=$__mapmend_eval;` +
      ` printf '%s%s,%s,%s,%s\\0' '${prefix}' $__mapmend_status "$__mapmend_codes" "\${!:-}" "$PWD" >&9\n`
    );
  }

  #send(bash: SpawnedShell, script: string, timeout: number): Promise<CommandExit> {
    return new Promise((resolve) => {
      const settle = (ending: CommandExit): void => {
        clearTimeout(timer);
        resolve(ending);
      };
      const timer = setTimeout(() => {
        this.#dropBash();
        reap(this.#tag, this.#groups);
        settle({ exitCode: null, failedUpstream: false, timedOut: true });
      }, timeout);
      bash.onMessage = (report) => settle(this.#readReport(report));
      bash.onExit = (exitCode) => {
        if (this.#bash === bash) this.#dropBash();
        settle({ exitCode, failedUpstream: false, timedOut: false });
      };
      bash.input.socket.write(script);
    });
  }

  #dropBash(): void {
    this.#bash?.input.close();
    this.#bash = undefined;
  }

  #readReport(report: string): CommandExit {
    const [status = "", codes = "", job = "", ...folder] = report.split(",");
    this.folder = folder.join(",");
    this.#needsPipes = job !== this.#lastJob;
    this.#lastJob = job;

    const pipeline = codes.split(" ").map(Number);
    const last = pipeline.at(-1);
    // In `tool | head -1`, head cuts the tool off. That is no failure.
    const isCutOff = Number(status) === BROKEN_PIPE && pipeline.length > 1 && last === 0;
    const exitCode = isCutOff ? (pipeline.findLast((code) => code !== 0 && code !== BROKEN_PIPE) ?? 0) : Number(status);
    return { exitCode, failedUpstream: exitCode !== 0 && pipeline.length > 1 && last === 0, timedOut: false };
  }

  // After `exit` or a timeout the next command gets a new shell, in the same folder.
  async #start(): Promise<SpawnedShell> {
    const bash = await shellSpawner().start(this.folder, this.#env);
    bash.input.socket.write(PREAMBLE);
    this.#groups.push(bash.group);
    this.#bash = bash;
    this.#lastJob = "";
    return bash;
  }
}
