import { posix } from "node:path";
import { withoutControls } from "../../system/text/controls.ts";
import { isCrash, STACK_TRACE } from "../../system/text/crash.ts";
import type { Recording } from "../execute/recording.ts";
import { complaintOf } from "../judge/evidence.ts";
import type { Slip } from "./derive.ts";
import type { Harm } from "./protocol.ts";

/** What a slip did wrong. Slips with the same `cause` are one finding. `lost` is the file that it destroyed. */
export type Fault = { harm: Harm; cause: string; lost?: string };

/** What is known besides the slip's own run. `sourceLine` reads one line of a file that a stack trace names. */
export type Surroundings = {
  root: string;
  help: string;
  lost: string[];
  sourceLine(path: string, line: number): string | undefined;
};

/** A place in a stack trace of Node, Python, Go, Rust, Ruby, Java or bash. */
const FRAME =
  /File "([^"]+)", line (\d+)|(?:file:\/\/)?([\w@~./+-][^\s():'"]*\.\w+|\/[^\s():'"]+):(?: line )?(\d+)(?::(\d+))?/g;
const OF_RUNTIME =
  /^(node:|internal\/|<)|\/(lib\/python[\d.]+\/(?!(site|dist)-packages)|go\/src\/|rustc\/)|^library\/|\/programs\/\.links\/?$/;
const OF_DEPENDENCY = /(^|\/)(node_modules|(site|dist)-packages|vendor|gems|\.cargo|pkg\/mod|\.venv)\//;
const RAISES = /\b(throw new \w*Error|raise \w+|panic!?\(|bail!)/;
const WITHOUT_LIMIT = /\b(0|zero|-1|negative)\b.*\b(forever|unlimited|infinite|indefinitely|no limit|disables?)\b/i;

/** The name of the one finding of a program that prints stack traces on purpose. */
export function tracesName(program: string): string {
  return `stack traces of ${program}`;
}

/** The harm that a slip's run did, if it is one that no maintainer would defend. The worst kinds are checked first. */
export function faultOf(slip: Slip, recording: Recording, surroundings: Surroundings): Fault | undefined {
  const { kind, name, output, run } = slip;
  const { exitCode, changed, stubsCalled, ranProgram } = recording;
  const [lost] = surroundings.lost;
  const command = name.replace(/ with .*/, "");
  if (!ranProgram || stubsCalled.length > 0) return undefined;
  if (exitCode && lost) return { harm: "data-loss", cause: `${command} destroys its input, and then fails`, lost };
  if (exitCode === null) {
    // Running on may be intended: with no operand a program may start to serve, and its help may say 0 means "for
    // ever".
    const isAsked = kind === "a missing value" || (/zero|negative/.test(kind) && WITHOUT_LIMIT.test(surroundings.help));
    return isAsked ? undefined : { harm: "hang", cause: `${command} does not end` };
  }
  if (isCrash(recording)) {
    const printed = withoutControls(`${recording.stderr}\n${recording.stdout}`);
    if (!STACK_TRACE.test(printed)) return { harm: "signal", cause: `${command} is ended by signal ${exitCode - 128}` };
    return { harm: "stack-trace", cause: causeOf(printed, recording, slip, surroundings) };
  }
  // A program may choose another name or folder for its output.
  const isUnwritten = output !== undefined && run.command.includes(posix.basename(output)) && changed.length === 0;
  return exitCode === 0 && isUnwritten
    ? { harm: "no-output", cause: `${command} exits with 0, and has not written its output` }
    : undefined;
}

/**
 * Names a crash by the innermost line of the program's own code. Several slips may fail on one line, and one fix there
 * mends them all.
 */
function causeOf(printed: string, recording: Recording, { program }: Slip, { root, sourceLine }: Surroundings): string {
  const isPython = printed.includes("Traceback (");
  // Python prints the exception that was being handled first, and the innermost frame last.
  const trace = isPython ? printed.slice(printed.lastIndexOf("Traceback (")) : printed;
  const listed = [...trace.matchAll(FRAME)].map(([, quoted, number, path = quoted ?? "", line = number, column]) => ({
    path,
    line: Number(line),
    column: Number(column),
  }));
  const frames = (isPython ? listed.reverse() : listed).filter(({ path }) => /[/.]/.test(path));
  const written = frames.filter(({ path }) => !OF_RUNTIME.test(path) && sourceLine(path, 1) !== undefined);
  const own = written.find(({ path }) => !OF_DEPENDENCY.test(path)) ?? written[0];
  // Node ends a real crash with its version. A trace without that was caught and printed by the program itself.
  const isPrinted =
    /^\s+at .*:\d+:\d+\)?$/m.test(printed) && printed.includes("node:") && !/^Node\.js v\d/m.test(printed);
  const isRaised = own === frames[0] && own && !isMinified(own) && RAISES.test(sourceLine(own.path, own.line) ?? "");
  if (isPrinted || isRaised) return tracesName(program);
  // A write to a closed pipe fails on whichever line happens to print, so that cause is not named by a line.
  if (!own || /BrokenPipe|EPIPE|Broken pipe/.test(printed))
    return `${program} crashes: ${
      /BrokenPipe|EPIPE|Broken pipe/.test(printed)
        ? "its output is closed"
        : complaintOf(recording)
            .replace(/['"].*/, "")
            .trim()
    }`;
  const path = own.path.startsWith(`${root}/`)
    ? own.path.slice(root.length + 1)
    : own.path.replace(/.*\/(site-packages|node_modules)\//, "");
  return `${program} crashes at ${path}:${own.line}${isMinified(own) ? `:${own.column}` : ""}`;
}

function isMinified({ column }: { column: number }): boolean {
  return column > 300;
}
