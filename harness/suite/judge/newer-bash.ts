import { type Call, shellFacts } from "../../project/tutorial/shell/shell-facts.ts";
import { parseShell } from "../../project/tutorial/shell/shell-syntax.ts";
import type { RuleFinding, Subject } from "./evidence.ts";

/** For each builtin, the arguments that bash 3.2 does not know. `/^/` means that it lacks the whole builtin. */
const NEWER_ARGUMENTS: Record<string, RegExp> = {
  mapfile: /^/,
  readarray: /^/,
  declare: /^-\w*[Aglnu]/,
  typeset: /^-\w*[Aglnu]/,
  local: /^-\w*[Alnu]/,
  shopt: /\b(globstar|lastpipe|autocd|inherit_errexit)\b/,
  wait: /^-\w*[nfp]/,
  read: /(^| )-\w*([iN]|t ?\d*\.\d)/,
  printf: /%\([^)]*\)T/,
};

const NEWER_OPERATORS = ["|&", "&>>", ";&", ";;&", "-v"];
/** A range with leading zeros, or with a step. */
const NEWER_RANGE = /\{(-?0\d+\.\.-?\d+|-?\d+\.\.-?0\d+|-?\w+\.\.-?\w+\.\.-?\d+)\}/;
/** A change of case, a transformation, an index from the end, or a negative length. */
const NEWER_EXPANSION = /^\$\{\w+((\[[^\]]*\])?([,^]|@\w\})|\[-\d|:\d*:-\d)/;

/** An example that fails under an old bash, and uses what that lacks, says nothing of the program. */
export function oldBash({ oldBashVersion, isMet, command, earlier }: Subject): RuleFinding | undefined {
  const feature = oldBashVersion && !isMet && newerFeatureIn([command, ...earlier].map((one) => one.command));
  return feature
    ? {
        needs: [needOfBash(feature)],
        evidence: `The newest bash here is ${oldBashVersion}, which lacks \`${feature}\`.`,
      }
    : undefined;
}

export function needOfBash(feature: string): string {
  return `bash 4 or later, for \`${feature}\``;
}

/** The first feature in these commands that is newer than bash 3.2, as the command spells it. */
export function newerFeatureIn(commands: string[]): string | undefined {
  return commands.flatMap((text) => [...newerSyntax(text), ...shellFacts(text).calls.flatMap(newerCall)])[0];
}

function newerSyntax(text: string): string[] {
  return parseShell(text).nodes.flatMap((node) => {
    if (node.type === "BraceExpansion") return NEWER_RANGE.test(node.text) ? [node.text] : [];
    if (node.type === "ParameterExpansion") return NEWER_EXPANSION.test(node.text) ? [node.text] : [];
    if (node.type === "Coproc") return ["coproc"];
    const {
      operators = [],
      operator,
      terminator,
    } = node as { operators?: string[]; operator?: string; terminator?: string };
    return NEWER_OPERATORS.filter((newer) => [...operators, operator, terminator].includes(newer));
  });
}

function newerCall({ name, args }: Call): string[] {
  const pattern = Object.hasOwn(NEWER_ARGUMENTS, name) ? NEWER_ARGUMENTS[name] : undefined;
  const found = pattern?.exec(args.map(({ value }) => value).join(" "));
  return found ? [`${name} ${found[0].trim()}`.trim()] : [];
}
