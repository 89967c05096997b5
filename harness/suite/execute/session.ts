import { isUtf8 } from "node:buffer";
import { existsSync, mkdirSync, mkdtempSync, realpathSync, writeFileSync } from "node:fs";
import { cp, mkdir, readFile, writeFile } from "node:fs/promises";
import { dirname, join, relative, resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { UserError } from "../../system/errors.ts";
import { removeSmallFolder } from "../../system/process/remove-folder.ts";
import { dedent } from "../../system/text/indent.ts";
import { shortHash } from "../../system/text/names.ts";
import { shellQuote } from "../../system/text/quoting.ts";
import type { Action, Watch } from "../script/script.ts";
import { type Alteration, alterResult, alterText, NOT_RECORDED, replayed } from "./alteration.ts";
import { acquireMachineLock } from "./exclusive.ts";
import { copyFixture, runFixture } from "./fixture.ts";
import { Log } from "./log.ts";
import { enterTemporaryFolders, SESSION_PREFIX, sessionsFolder } from "./own-temporary.ts";
import { PROBE_VARIABLE, Probe } from "./probe.ts";
import { failedCall, type ProgramCall } from "./recording.ts";
import { Result } from "./result.ts";
import { KEEP_STATUS, Shell } from "./shell.ts";
import { listSession, writtenSince } from "./step.ts";
import { Terminal, type TerminalOptions } from "./terminal.ts";

/** What the runner tells the testkit. */
export type TestkitSettings = {
  root: string;
  /** All that a test's commands get, with the programs on its PATH. */
  env: Record<string, string>;
  /** The `hangKey`s of commands that this same program has timed out on. If it is set, sessions add to it. */
  hanging?: string[];
  /** The folder with what every test starts with. It need not exist. */
  fixture?: string;
};

/** Options for `e2e.run`. */
export type RunOptions = {
  /** Shown above the command in the transcript. */
  comment?: string;
  /** Text for the command's stdin, which is otherwise empty. */
  stdin?: string;
  /** Variables for this command only. */
  env?: Record<string, string>;
  /** In milliseconds. The default is one minute. */
  timeout?: number;
  /** Repeats a failing command for up to this many milliseconds: for the first call to a server that is starting. */
  retryFor?: number;
  /** Runs it in a pseudo-terminal. `stdout` is then all that the terminal showed, and a `cd` in it does not last. */
  terminal?: boolean;
  /** Runs it in a pseudo-terminal, and types each answer and Enter once its prompt is shown. */
  answers?: [prompt: string, answer: string][];
  /** Fails it if any call of a program fails, also one inside `$(...)`, in a loop or before a `;`. */
  everyCall?: boolean;
  /** @internal */
  watch?: Watch;
};

/** @internal */
export type SessionOptions = { alteration?: Alteration };

const DEFAULT_TIMEOUT = 60_000;
const REPEATED_HANG_TIMEOUT = 3000;

const GIT_CONFIG = "[user]\n\tname = mapmend\n\temail = mapmend@localhost\n[init]\n\tdefaultBranch = main\n";

/** A command that starts with a line break is indented to line up with its test. */
function commandText(text: string): string {
  return text.startsWith("\n") ? dedent(text) : text;
}

/** A temporary folder and HOME, and a shell in them. */
export class Session {
  /** The folder in which the shell starts. */
  readonly dir: string;
  readonly home: string;
  /** @internal */
  readonly log = new Log();
  /** @internal What the test has done so far. `undefined` stands for an action that cannot be repeated. */
  readonly actions: (Action | undefined)[] = [];
  /** @internal */
  readonly probe: Probe;
  /** @internal Whether the test has looked at a file or a screen. */
  hasReadFiles = false;
  readonly #steps: { result?: Result; callsBefore: number }[] = [];
  readonly #alteration: Alteration;
  readonly #fixture: string | undefined;
  readonly #tempFolder: string;
  readonly #root: string;
  readonly #hanging: string[] | undefined;
  readonly #shell: Shell;
  readonly #cleanUps: (() => void)[] = [];
  readonly #leaveTemporaryFolders = enterTemporaryFolders();
  #callsOfFixture = 0;
  #finalCalls = 0;
  #queue: Promise<unknown> = Promise.resolve();

  /** @internal */
  static makeFolders(): string {
    const tempFolder = realpathSync.native(mkdtempSync(join(sessionsFolder(), SESSION_PREFIX)));
    for (const name of ["work", "home", "tmp"]) mkdirSync(join(tempFolder, name));
    writeFileSync(join(tempFolder, "home/.gitconfig"), GIT_CONFIG);
    return tempFolder;
  }

  /** @internal */
  constructor(
    tempFolder: string,
    { root, env, hanging, fixture }: TestkitSettings,
    { alteration = {} }: SessionOptions = {},
  ) {
    this.#hanging = hanging;
    this.#fixture = fixture;
    this.#tempFolder = tempFolder;
    this.#root = root;
    this.dir = join(tempFolder, "work");
    this.home = join(tempFolder, "home");
    this.probe = new Probe(tempFolder);
    this.#alteration = alteration;
    this.#shell = new Shell(
      this.dir,
      { ...env, HOME: this.home, TMPDIR: join(tempFolder, "tmp"), [PROBE_VARIABLE]: tempFolder },
      tempFolder,
    );
  }

  /** @internal Puts the project's fixture in place. */
  async prepare(): Promise<void> {
    if (!this.#fixture || !existsSync(this.#fixture)) return;
    copyFixture(this.#fixture, this.#tempFolder);
    const problem = this.#alteration.replay ? undefined : await runFixture(this.#fixture, this.#shell);
    if (problem) throw new UserError(problem);
    this.#callsOfFixture = this.probe.calls().length;
  }

  /** @internal In a replay, only the command that was recorded next can be run. */
  canRun(command: string): boolean {
    const { replay } = this.#alteration;
    return !replay || replay[this.#steps.length]?.command === commandText(command);
  }

  /** Runs a command in the test's shell. Failing is no error: assert on the result. */
  run(text: string, options: RunOptions = {}): Promise<Result> {
    return this.#enqueue(async () => {
      if (!this.canRun(text)) throw new Error(NOT_RECORDED);
      const recorded = this.#alteration.replay?.[this.#steps.length];
      const { step, altered } = this.#beginStep();
      const { command = commandText(text), drop, observe, timeout = options.timeout } = altered;
      this.actions.push({ ...options, kind: "run", command });
      const before = observe ? listSession(this.#tempFolder) : undefined;
      const watch = drop ? ({ swap: [drop.flag, null], dropsValue: drop.withValue } satisfies Watch) : options.watch;
      const result = recorded
        ? replayed(recorded, this.log, this.#tempFolder)
        : await this.#runUntil(command, { ...options, watch, timeout });
      step.result = result;
      if (recorded?.folder) this.#shell.folder = resolve(this.#tempFolder, recorded.folder);
      const folder = relative(this.#tempFolder, this.#shell.folder);
      result.effects = before && { folder, written: writtenSince(before, this.#tempFolder) };
      alterResult(result, altered, this.#tempFolder);
      return result;
    });
  }

  /** Starts an interactive program, in the shell's folder and with its variables and functions. */
  terminal(command: string, options: TerminalOptions = {}): Promise<Terminal> {
    return this.#enqueue(async () => {
      if (this.#alteration.replay) throw new Error(NOT_RECORDED);
      const { step } = this.#beginStep();
      this.actions.push(undefined);
      this.hasReadFiles = true;
      const terminal = await this.#openTerminal(command, options);
      step.result = terminal.result;
      return terminal;
    });
  }

  /** Writes a file. Text that starts with a line break is unindented, so that it can line up with the test. */
  async write(path: string, content: string | Uint8Array): Promise<void> {
    const isIndented = typeof content === "string" && content.startsWith("\n");
    const bytes = Buffer.from(isIndented ? `${dedent(content)}\n` : content);
    await writeFile(await this.#makeParentFolder(path), bytes);
    this.actions.push(isUtf8(bytes) ? { kind: "write", path, content: bytes.toString() } : undefined);
    this.log.add("comment", `wrote ${path}`);
  }

  async read(path: string): Promise<string> {
    this.hasReadFiles = true;
    return alterText(await readFile(this.path(path), "utf8"), this.#alteration);
  }

  exists(path: string): boolean {
    this.hasReadFiles = true;
    return existsSync(this.path(path));
  }

  /** Copies a file or folder from the repository, by its path from the root. */
  async copy(from: string, to: string = from): Promise<void> {
    await cp(join(this.#root, from), await this.#makeParentFolder(to), { recursive: true, dereference: true });
    this.actions.push({ kind: "copy", path: to, from });
    this.log.add("comment", `copied ${from} from the repository`);
  }

  /** Links to a file in the repository: for docs that call the program by its path. */
  async link(from: string, to: string = from): Promise<void> {
    this.probe.link(await this.#makeParentFolder(to), to, resolve(this.#root, from));
    this.actions.push({ kind: "link", path: to, from });
  }

  /** The absolute form of a path, as the shell would read it now. */
  path(path: string): string {
    return resolve(this.#shell.folder, path.replace(/^~(?=\/|$)/, this.home));
  }

  /** Waits until no other test that called this is running: for tests that use a fixed port. */
  async exclusive(): Promise<void> {
    if (!this.#alteration.replay) this.#cleanUps.push(await acquireMachineLock());
    this.actions.push({ kind: "exclusive" });
  }

  /** @internal Writes a script that gives another bash this one's variables and functions, and what `more` prints. */
  async saveShell(file: string, more: string): Promise<void> {
    const script = `{ declare -p; declare -f; ${more}; } | grep -vE '^declare -\\S+ (BASH|SHELLOPTS|_=)'`;
    const command = `${script} >${shellQuote(file)}; ${KEEP_STATUS}`;
    await this.#shell.run({ command, timeout: DEFAULT_TIMEOUT }, () => undefined);
  }

  /** @internal Identifies the latest command, with all that led up to it. */
  hangKey(): string {
    const facts = this.actions.map((one) => (one?.kind === "run" ? [one.command, one.stdin, one.env] : one));
    return shortHash(JSON.stringify(facts), 16);
  }

  /** @internal */
  async close(): Promise<void> {
    // A clean-up means that the test used a terminal or locked a port, so its daemons must be gone before it ends.
    this.#shell.close(this.#cleanUps.length > 0);
    for (const cleanUp of this.#cleanUps) cleanUp();
    this.#finalCalls = this.probe.calls().length;
    await Promise.all([this.#leaveTemporaryFolders(), removeSmallFolder(this.#tempFolder)]);
  }

  /** @internal The commands that were run. Call it after `close`, which counts the last one's program calls. */
  steps(): { result: Result; ranProgram: boolean }[] {
    return this.#steps.flatMap(({ result, callsBefore }, index) => {
      const calls = (this.#steps[index + 1]?.callsBefore ?? this.#finalCalls) - callsBefore;
      return result ? [{ result, ranProgram: calls > 0 || this.probe.usesLink(result.command) }] : [];
    });
  }

  /** @internal The calls of a program since the latest command started. */
  latestCalls(): { calls: ProgramCall[]; ranProgram: boolean } {
    const { result, callsBefore } = this.#steps.at(-1) ?? {};
    const calls = this.probe.calls().slice(callsBefore);
    return { calls, ranProgram: calls.length > 0 || this.probe.usesLink(result?.command ?? "") };
  }

  #beginStep(): { step: { result?: Result }; altered: Alteration } {
    const altered = (this.#alteration.steps?.includes(this.#steps.length) ?? true) ? this.#alteration : {};
    const callsBefore = this.#steps.length > 0 ? this.probe.calls().length : this.#callsOfFixture;
    const step = { result: undefined, callsBefore };
    this.#steps.push(step);
    this.probe.standIn(altered.programs);
    return { step, altered };
  }

  async #runUntil(command: string, options: RunOptions): Promise<Result> {
    const deadline = Date.now() + (options.retryFor ?? 0);
    for (;;) {
      const forget = this.log.checkpoint();
      const result = await this.#runOnce(command, options);
      if (result.exitCode === 0 || Date.now() >= deadline) return result;
      forget();
      await sleep(100);
    }
  }

  async #openTerminal(command: string, options: TerminalOptions): Promise<Terminal> {
    const stateFile = join(this.#tempFolder, `state-${this.#cleanUps.length}`);
    const overrides = Object.entries({ TERM: "xterm-256color", ...options.env });
    const exports = overrides.map(([name, value]) => shellQuote(`export ${name}=${shellQuote(value)}`)).join(" ");
    await this.saveShell(stateFile, `printf '%s\\n' ${exports}`);

    if (options.comment) this.log.add("comment", options.comment);
    this.log.add("command", command);
    const start = { ...options, command, stateFile, folder: this.#shell.folder, env: this.#shell.environment() };
    const terminal = new Terminal(start, this.log);
    this.#shell.adoptGroup(terminal.pid);
    this.#cleanUps.push(() => terminal.close());
    return terminal;
  }

  async #runOnce(command: string, options: RunOptions): Promise<Result> {
    const { comment, stdin, env, answers, terminal, timeout = DEFAULT_TIMEOUT } = options;
    const badName = Object.keys(env ?? {}).find((name) => !/^[A-Za-z_]\w*$/.test(name));
    if (badName !== undefined) throw new Error(`"${badName}" in env is not the name of a variable.`);
    const isAtTerminal = terminal || answers;
    if (isAtTerminal && stdin !== undefined) throw new Error("A command at a terminal takes `answers`, not `stdin`.");
    const watch = options.watch ?? (options.everyCall ? {} : undefined);
    // Copying a call's output would hide the terminal from the program, so it is not copied there.
    this.probe.watch(watch && isAtTerminal ? { ...watch, streams: undefined } : watch);
    if (isAtTerminal) {
      // A pager would wait for a key.
      const opened = await this.#openTerminal(command, { comment, env: { PAGER: "cat", GIT_PAGER: "cat", ...env } });
      return opened.answerUntilExit(answers ?? [], timeout).finally(() => this.probe.watch(undefined));
    }
    if (comment) this.log.add("comment", comment);
    if (stdin !== undefined) this.log.add("comment", `stdin: ${JSON.stringify(stdin.slice(0, 200))}`);
    this.log.add("command", command);

    const result = new Result(command, this.log);
    const key = options.timeout === undefined && this.#hanging ? this.hangKey() : undefined;
    const hasHung = key !== undefined && this.#hanging?.includes(key);
    const limit = hasHung ? REPEATED_HANG_TIMEOUT : timeout;
    const ending = await this.#shell.run({ command, stdin, env, timeout: limit }, (stream, text) => {
      result.append(stream, text);
      this.log.add(stream, text);
    });
    this.probe.watch(undefined);
    const failed = options.everyCall && ending.exitCode === 0 && failedCall(this.latestCalls().calls);
    if (failed) Object.assign(ending, { exitCode: failed.exitCode, failedUpstream: true });
    if (ending.timedOut && key && !hasHung) this.#hanging?.push(key);
    this.log.add("exit", ending.timedOut ? `timed out after ${timeout} ms` : String(ending.exitCode));
    return Object.assign(result, ending);
  }

  // There is one shell, so calls that overlap wait for each other.
  #enqueue<T>(work: () => Promise<T>): Promise<T> {
    const done = this.#queue.then(work);
    // The caller gets any error through `done`. The queue only waits for the call to end.
    this.#queue = done.catch(() => undefined);
    return done;
  }

  async #makeParentFolder(path: string): Promise<string> {
    const file = this.path(path);
    await mkdir(dirname(file), { recursive: true });
    return file;
  }
}
