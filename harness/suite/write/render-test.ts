import { shellFacts } from "../../project/tutorial/shell/shell-facts.ts";
import { dedent } from "../../system/text/indent.ts";
import type { MatchOptions } from "../compare/output-match.ts";
import type { Action, PlainTest, RunAction } from "../script/script.ts";
import { blockLiteral, inlineLiteral, literal } from "./literal.ts";

const DEPTH = "  ";
const ENDINGS = { clean: "toEndCleanly()", refusal: "toBeRefused()" };

/** A plain test as TypeScript, for people and agents to read and edit. */
export function renderTest({ name, citations, needs, leftOut = [], script }: PlainTest): string {
  const list = (texts: string[]): string => texts.map(inlineLiteral).join(", ");
  const checked = script.filter((action) => action.kind === "run" && action.expect);
  const lines = [
    ...citations.map((text) => `e2e.cite(${blockLiteral(text, DEPTH)});`),
    ...(needs ? [`e2e.needs(${list(needs)});`] : []),
    ...leftOut.map((one) => `e2e.leaveOut(${list([one.command, ...one.needs])});`),
    ...script.flatMap((action) => {
      const opening =
        action.paragraph === undefined ? [] : ["", ...(action.paragraph ? [`// ${action.paragraph}`] : [])];
      const result = checked.length === 1 ? "result" : `result${checked.indexOf(action) + 1}`;
      return [...opening, ...(action.kind === "run" ? runLines(action, result) : [supply(action)])];
    }),
  ];
  const body = lines.map((line) => line && `${DEPTH}${line}`).join("\n");
  return `import { expect, test } from "mapmend/e2e";\n\ntest(${inlineLiteral(name)}, async ({ e2e }) => {\n${body}\n});\n`;
}

export function outputAssertion(name: string, output: string, depth: string, options: MatchOptions = {}): string {
  // A tester's notation compares indentation, which a block of lines would lose.
  const isBlock = output.includes("\n") && (!options.notation || dedent(output) === output);
  return `expect(${name}).toMatchOutput(${isBlock ? blockLiteral(output, depth) : inlineLiteral(output)}${optionsLiteral(options)});`;
}

function supply(action: Exclude<Action, RunAction>): string {
  if (action.kind === "exclusive") return "await e2e.exclusive();";
  const path = inlineLiteral(action.path);
  if (action.kind !== "write")
    return `await e2e.${action.kind}(${inlineLiteral(action.from)}${action.from === action.path ? "" : `, ${path}`});`;
  const lines = action.content.slice(0, -1);
  if (lines.includes("\n") && dedent(lines) === lines)
    return `await e2e.write(${path}, ${blockLiteral(lines, DEPTH)});`;
  // `e2e.write` unindents a string that starts with a line break, so such content is passed as a Buffer.
  const content = inlineLiteral(action.content);
  return `await e2e.write(${path}, ${action.content.startsWith("\n") ? `Buffer.from(${content})` : content});`;
}

function runLines(
  { command, comment, stdin, env, answers, timeout, retryFor, everyCall, expect }: RunAction,
  name: string,
): string[] {
  const terminal = answers?.length === 0 || undefined;
  const options = {
    comment,
    stdin,
    env,
    terminal,
    answers: terminal ? undefined : answers,
    timeout,
    retryFor,
    everyCall,
  };
  const call = `await e2e.run(${literal(command, DEPTH)}${optionsLiteral(options)});`;
  if (!expect) return [call];
  const { exit, ending, output, without, ...matching } = expect;
  const subject = shellFacts(command).background ? `await expect.poll(() => ${name})` : `expect(${name})`;
  return [
    `const ${name} = ${call}`,
    `expect(${name}).${ending ? ENDINGS[ending] : exit === "failure" ? "toFail()" : exit ? `toExitWith(${exit})` : "toSucceed()"};`,
    ...(output === undefined
      ? []
      : [outputAssertion(name, output, DEPTH, matching).replace(`expect(${name})`, subject)]),
    ...(without ? [`expect(${name}).not.toMatchOutput(${inlineLiteral(without)}, { excerpt: true });`] : []),
  ];
}

/** A last argument with the options that are set, or nothing if none is. */
function optionsLiteral(options: object): string {
  const source = (value: unknown): string =>
    typeof value === "string"
      ? inlineLiteral(value)
      : JSON.stringify(value, null, 1)
          .replace(/(?<=\[)\n *|\n *(?=\])/g, "")
          .replace(/\n */g, " ");
  const fields = Object.entries(options).flatMap(([key, value]) =>
    value === undefined ? [] : `${key}: ${source(value)}`,
  );
  return fields.length > 0 ? `, { ${fields.join(", ")} }` : "";
}
