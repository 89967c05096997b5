import { readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { unlessUnreadable } from "../../system/errors.ts";
import { shellQuote } from "../../system/text/quoting.ts";
import type { Watch } from "../script/script.ts";
import type { Alteration } from "./alteration.ts";
import type { ProgramCall } from "./recording.ts";

export const PROBE_VARIABLE = "MAPMEND_PROBE";

export const CALLS_FILE = "calls";

const NOTE_EXIT = `printf '%s\\0' $$ "" 1 $code >>"$probe/calls"`;

/** The start of a program's shim. It logs the call, and then fakes or watches the program if the probe asks for that. */
export function probeScript(program: string): string {
  return `probe=$${PROBE_VARIABLE}
if [ -d "$probe" ]; then
  printf '%s\\0' $$ ${shellQuote(program)} $# "$@" >>"$probe/calls"
  [ ! -e "$probe/idle" ] || exit 0
  [ ! -e "$probe/broken" ] || { code=1; ${NOTE_EXIT}; exit 1; }
  [ ! -e "$probe/watch" ] || . "$probe/watch"
fi`;
}

// Files that replace a program. Under any interpreter, `idle` does nothing and `broken` is a syntax error.
const STAND_INS = { idle: "", broken: "exit 1 )\n" };

const STRACE = "strace -f -qq -y -e trace=%file,connect -e status=successful,failed";

/** What the shims have noted. An entry with no program is the end of the call with its id. */
export function entriesOf(log: string): (Pick<ProgramCall, "program" | "args"> & { id: string })[] {
  const fields = log.split("\0");
  const entries: ReturnType<typeof entriesOf> = [];
  for (let at = 0; at < fields.length - 2; ) {
    const [id = "", program = "", amount] = fields.slice(at, at + 3);
    const args = fields.slice(at + 3, at + 3 + Number(amount));
    entries.push({ id, program, args });
    at += 3 + args.length;
  }
  return entries;
}

/** Sees each call of a program by a test's commands, and can change the call or put a stand-in in its place. */
export class Probe {
  readonly #folder: string;
  /** Links to programs that the docs call by path. Such calls bypass the shim, so the link itself is swapped. */
  readonly #links = new Map<string, { spelling: string; target: string }>();
  #standIn: Alteration["programs"];
  #watch: Watch | undefined;

  constructor(folder: string) {
    this.#folder = folder;
  }

  /** Every call so far. Only one that was watched has its exit code. */
  calls(): ProgramCall[] {
    const calls: (ProgramCall & { id: string })[] = [];
    for (const { id, program, args } of entriesOf(this.#read(CALLS_FILE) ?? "")) {
      const ending = program ? {} : { stdout: this.#read(`out-${id}`), stderr: this.#read(`err-${id}`) };
      if (program) calls.push({ id, program, args });
      else Object.assign(calls.findLast((call) => call.id === id) ?? {}, { exitCode: Number(args[0]), ...ending });
    }
    return calls.map(({ id: _, ...call }) => call);
  }

  /** What `strace` wrote for the traced calls, unless it does not work here. */
  trace(): string | undefined {
    return this.#read("trace");
  }

  watch(watch: Watch | undefined): void {
    if (watch) writeFileSync(join(this.#folder, "watch"), watchScript(watch));
    else if (this.#watch) rmSync(join(this.#folder, "watch"), { force: true });
    this.#watch = watch;
  }

  link(path: string, spelling: string, target: string): void {
    this.#links.set(path, { spelling, target });
    rmSync(path, { force: true });
    symlinkSync(this.#standIn ? join(this.#folder, this.#standIn) : target, path);
  }

  usesLink(command: string): boolean {
    return [...this.#links.values()].some(({ spelling }) => !spelling.startsWith("~") && command.includes(spelling));
  }

  standIn(kind: Alteration["programs"]): void {
    if (kind === this.#standIn) return;
    if (this.#standIn) rmSync(join(this.#folder, this.#standIn));
    if (kind) writeFileSync(join(this.#folder, kind), STAND_INS[kind], { mode: 0o755 });
    this.#standIn = kind;
    for (const [path, { spelling, target }] of this.#links) this.link(path, spelling, target);
  }

  #read(name: string): string | undefined {
    return unlessUnreadable(() => readFileSync(join(this.#folder, name), "utf8"));
  }
}

/** Starts the shim again with the probe off, so that calls which the program makes itself are left alone. */
function watchScript({ swap, dropsValue, streams, trace }: Watch): string {
  const [from, to = ""] = (swap ?? []).map((word) => (word ? shellQuote(word) : ""));
  const call = `${PROBE_VARIABLE}= ${trace ? "$tracer" : ""} "$0" "$@"`;
  return [
    from &&
      `skips=; for word; do shift; [ -z "$skips" ] || { skips=; continue; }
case $word in ${from}) set -- "$@" ${to}; skips=${dropsValue ? 1 : ""};; -*=${from}) set -- "$@" ${to && `"\${word%%=*}"=${to}`};;
*) set -- "$@" "$word";; esac; done`,
    trace &&
      `traced() { ${STRACE} -A -o "$probe/trace" "$@"; }; ${STRACE} -o /dev/null true 2>/dev/null && tracer=traced`,
    streams
      ? `{ { ${call}; echo $? >"$probe/code-$$"; } 2>&1 >&3 | tee "$probe/err-$$" >&2; } 3>&1 | tee "$probe/out-$$"
read -r code <"$probe/code-$$"`
      : `${call}; code=$?`,
    `${NOTE_EXIT}; exit $code\n`,
  ]
    .filter(Boolean)
    .join("\n");
}
