import type { CallExpression, Node, Statement } from "@babel/types";
import { chainOf, parseTestSource } from "../../project/tests/test-syntax.ts";
import { dedent } from "../../system/text/indent.ts";
import { type Expectation, type PlainTest, plainTestSchema, type RunAction } from "./script.ts";

const KIT_NAMES = ["e2e", "expect", "test"];

const ENDINGS = new Map<string, Expectation["ending"]>([
  ["toEndCleanly", "clean"],
  ["toBeRefused", "refusal"],
]);

class NotPlain extends Error {}

/**
 * The tests of a file, if each is only a list of calls and assertions with literal arguments. Such a file can be run
 * without the cost of vitest.
 */
export function readPlainTests(source: string): PlainTest[] | undefined {
  try {
    const program = parseTestSource(source);
    const [first, ...rest] = program.type === "Program" ? program.body : [];
    ensure(importsKit(first) && rest.length > 0);
    const tests = rest.map(testOf);
    return new Set(tests.map(({ name }) => name)).size === tests.length ? tests : undefined;
  } catch (error) {
    // A file that cannot be parsed is left to vitest, which reports the error.
    if (error instanceof NotPlain || error instanceof SyntaxError || error instanceof RangeError) return undefined;
    throw error;
  }
}

function importsKit(node: Statement | undefined): boolean {
  if (node?.type !== "ImportDeclaration" || node.source.value !== "mapmend/e2e" || node.importKind === "type")
    return false;
  const names = node.specifiers.map((one) =>
    one.type === "ImportSpecifier" && one.importKind !== "type" && isNamed(one.imported, one.local.name)
      ? one.local.name
      : "",
  );
  return names.sort().join() === "expect,test";
}

function testOf(node: Statement): PlainTest {
  ensure(node.type === "ExpressionStatement" && node.expression.type === "CallExpression");
  const { callee, arguments: args } = node.expression;
  const [title, body] = args;
  ensure(isNamed(callee, "test") && args.length === 2 && body?.type === "ArrowFunctionExpression");
  const [fixtures] = body.params;
  ensure(body.async && body.params.length === 1 && body.body.type === "BlockStatement");
  ensure(fixtures?.type === "ObjectPattern" && fixtures.properties.length === 1);
  const [fixture] = fixtures.properties;
  ensure(fixture?.type === "ObjectProperty" && fixture.shorthand && isNamed(fixture.value, "e2e"));

  const name = literalOf(title);
  ensure(typeof name === "string" && name !== "");
  const test: PlainTest = { name, citations: [], script: [] };
  let latest: string | undefined;
  for (const statement of body.body.body) latest = addStatement(test, statement, latest);
  const { data } = plainTestSchema.safeParse(test);
  ensure(data !== undefined);
  return data;
}

/**
 * Adds one statement to the test. `latest` is the variable that holds the last action's result, the only one that a
 * plain test may assert on. Returns the variable that holds it after this statement.
 */
function addStatement(test: PlainTest, node: Statement, latest: string | undefined): string | undefined {
  if (node.type === "VariableDeclaration") {
    const [declared] = node.declarations;
    ensure(node.kind === "const" && node.declarations.length === 1 && declared?.id.type === "Identifier");
    ensure(addCall(test, declared.init) === "run" && !KIT_NAMES.includes(declared.id.name));
    return declared.id.name;
  }
  ensure(node.type === "ExpressionStatement");
  if (chainOf(node.expression)[0] !== "expect") return void addCall(test, node.expression);

  const {
    object,
    method,
    args: [value, options],
  } = methodCallOf(node.expression);
  ensure(object.type === "CallExpression" && isNamed(object.callee, "expect") && object.arguments.length === 1);
  ensure(latest !== undefined && isNamed(object.arguments[0] as Node, latest));
  const run = test.script.at(-1) as RunAction;
  const exit = new Map([
    ["toSucceed", 0],
    ["toFail", "failure"],
    ["toExitWith", value],
  ]).get(method);
  const ending = ENDINGS.get(method);
  if (ending && !run.expect) {
    run.expect = { ending };
    return latest;
  }
  ensure(run.expect?.output === undefined && (method === "toMatchOutput" || (exit !== undefined && !run.expect)));
  run.expect = {
    ...run.expect,
    ...(exit === undefined ? { ...(options as object), output: value ?? 0 } : { exit }),
  } as Expectation;
  return latest;
}

/** Adds a call of `e2e` to the test, and returns its method. The schema checks the arguments' types afterwards. */
function addCall(test: PlainTest, node: Node | null | undefined): string {
  const isAwaited = node?.type === "AwaitExpression";
  const { object, method, args } = methodCallOf(isAwaited ? node.argument : node);
  const [first, second = first] = args as [string, string?];
  ensure(isNamed(object, "e2e") && (typeof first === "string" || method === "exclusive"));
  const isAtStart = test.script.every(({ kind }) => kind === "exclusive");
  const content = typeof second === "string" && second.startsWith("\n") ? `${dedent(second)}\n` : second;
  if (!isAwaited && method === "cite") test.citations.push(dedent(first));
  else if (!isAwaited && method === "leaveOut")
    test.leftOut = [...(test.leftOut ?? []), { command: first, needs: args.slice(1) as string[] }];
  else if (!isAwaited && method === "needs" && isAtStart) test.needs = args as string[];
  else if (!isAwaited && method === "knownFailure" && isAtStart && first.trim()) test.knownFailure = first;
  else if (isAwaited && method === "run") test.script.push({ ...(args[1] as object), kind: method, command: first });
  else if (isAwaited && method === "write") test.script.push({ kind: method, path: first, content });
  else if (isAwaited && (method === "copy" || method === "link"))
    test.script.push({ kind: method, from: first, path: second });
  else ensure(isAwaited && method === "exclusive" && test.script.push({ kind: method }) > 0);
  return method;
}

function methodCallOf(node: Node | null | undefined): { object: Node; method: string; args: unknown[] } {
  ensure(node?.type === "CallExpression");
  const { callee, arguments: args }: CallExpression = node;
  ensure(callee.type === "MemberExpression" && !callee.computed && callee.property.type === "Identifier");
  return { object: callee.object, method: callee.property.name, args: args.map(literalOf) };
}

function literalOf(node: Node | null | undefined): unknown {
  switch (node?.type) {
    case "StringLiteral":
    case "NumericLiteral":
    case "BooleanLiteral":
      return node.value;
    case "TemplateLiteral":
      ensure(node.expressions.length === 0);
      return node.quasis[0]?.value.cooked;
    case "ArrayExpression":
      return node.elements.map(literalOf);
    case "ObjectExpression":
      return Object.fromEntries(node.properties.map(entryOf));
    default:
      throw new NotPlain();
  }
}

function entryOf(node: Node): [string, unknown] {
  ensure(node.type === "ObjectProperty" && !node.computed);
  const key = node.key.type === "Identifier" ? node.key.name : String(literalOf(node.key));
  ensure(key !== "__proto__");
  return [key, literalOf(node.value)];
}

function isNamed(node: Node, name: string): boolean {
  return node.type === "Identifier" && node.name === name;
}

function ensure(condition: boolean): asserts condition {
  if (!condition) throw new NotPlain();
}
