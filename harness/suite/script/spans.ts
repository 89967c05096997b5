// The parts of an example that can be varied. The neighbours of a fix and the slips of a user are both made from them.
import type { Config } from "../../project/config/schema.ts";
import { reasonToLeaveOut } from "../../project/tutorial/screening/screening.ts";
import { programCalled } from "../../project/tutorial/shell/program-calls.ts";
import { shellFacts } from "../../project/tutorial/shell/shell-facts.ts";
import { parseShell } from "../../project/tutorial/shell/shell-syntax.ts";

/** Where a value stands in a call of a program. `start` is that of its word, which may begin with `--flag=`. */
export type Argument = {
  program: string;
  words: string[];
  index: number;
  start: number;
  callPos: number;
  callEnd: number;
};

/**
 * A stretch of a command that holds values. Only one that `feeds` the program its input is searched for values to vary.
 */
export type Span = { pos: number; end: number; feeds: boolean; isData: boolean; argument?: Argument };

const PRINTS_ARGUMENTS = /^(echo|printf|seq)$/;

/** A varied command must pass the same screening as a block. */
export function mayRun(command: string, programs: Config["bin"]): boolean {
  return shellFacts(command).errors.length === 0 && !reasonToLeaveOut({ line: 1, command }, ".", programs);
}

/**
 * The arguments and heredocs of a command, in order. Command names, flags and paths outside the test's folder are left
 * out.
 */
export function spansOf(command: string, programs: Config["bin"]): Span[] {
  const spans = parseShell(command).nodes.flatMap((node): Span[] => {
    if (node.type === "HereDocBody") return [{ pos: node.pos, end: node.end, feeds: true, isData: true }];
    if (node.type === "Redirect" && node.target && !node.operator.endsWith("&"))
      return [{ pos: node.target.pos, end: node.target.end, feeds: false, isData: true }];
    if (node.type === "HereString" && node.target)
      return [{ pos: node.target.pos, end: node.target.end, feeds: true, isData: true }];
    const call =
      node.type === "Command"
        ? shellFacts(command.slice(node.pos, node.end).replace(/<<[^<].*/s, "")).calls.at(-1)
        : undefined;
    if (node.type !== "Command" || !call) return [];
    const called = programCalled(call, programs);
    const args = node.args
      .slice(node.args.length - call.args.length)
      .filter(({ text }) => called?.by !== "path" || text !== called.path);
    return args.flatMap(({ pos, end, text }, index) => {
      const flag = /^--?[A-Za-z][\w-]*=?/.exec(text)?.[0] ?? "";
      const span = {
        pos: pos + flag.length,
        end,
        feeds: !!called || PRINTS_ARGUMENTS.test(call.name),
        isData: !called,
        argument: called && {
          program: called.program,
          words: args.map((one) => one.text),
          index,
          start: pos,
          callPos: node.pos,
          callEnd: args.at(-1)?.end ?? end,
        },
      };
      return span.pos < end && !/\$\(|`|<\(/.test(text) ? [span] : [];
    });
  });
  const isInside = ({ pos, end }: Span): boolean => !/^["']?(\/|\.\.|\w+:\/\/)/.test(command.slice(pos, end));
  return spans.filter(isInside).sort((a, b) => a.pos - b.pos);
}
