import { CONFIG_FILE, type Config } from "../../project/config/schema.ts";
import type { Step } from "../../suite/testkit/notes.ts";
import { UserError } from "../../system/errors.ts";
import type { Logger } from "../../system/logger.ts";
import { indent } from "../../system/text/indent.ts";

const CANNOT_LOAD =
  /Cannot find (module|package)|ERR_MODULE_NOT_FOUND|ModuleNotFoundError|ImportError|LoadError|(Syntax|Indentation)Error|syntax error|Can't locate|error while loading shared|can't open file|: No such file or directory$/m;
const STACK_TRACE = /^\s+at .*:\d+|^Traceback /m;

/** Throws if no program can start: every test would fail, and every agent would be paid to find the same cause. */
export function checkProgramsStart(
  probes: Record<string, Step>,
  config: Config,
  logger: Logger,
  steps: Step[] = [],
): void {
  const broken = Object.entries(probes).filter(([name, probe]) => cannotStart(name, probe, steps));
  const messages = broken.map(([name, { stderr }]) => {
    const output = indent(stderr.trim().split("\n").slice(0, 12).join("\n"), "  ");
    return `The program ${name} (${config.bin[name]}) cannot start:\n${output}`;
  });
  if (broken.length < Object.keys(probes).length) {
    for (const message of messages) logger.warn(message);
    return;
  }
  const advice = `mapmend runs it from a fresh clone. Commit what it needs, or set "bin", "setup" or "build" in ${CONFIG_FILE}.`;
  throw new UserError(`${messages[0]}\n${advice}`, { exitCode: 1 });
}

function cannotStart(name: string, { exitCode, stderr }: Step, steps: Step[]): boolean {
  if (!exitCode) return false;
  // The probe passes `--help`. A program that reads it as a file name or as JSON fails, but it did start.
  if (exitCode === 126 || exitCode === 127) return true;
  if (CANNOT_LOAD.test(stderr) && !/--help|JSON/.test(stderr.replace(/^.*package\.json.*$/gm, ""))) return true;
  const calls = steps.filter(({ command }) => command.includes(name));
  return STACK_TRACE.test(stderr) && calls.length > 1 && calls.every((call) => call.stderr === stderr);
}
