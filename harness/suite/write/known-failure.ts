import type { Node } from "@babel/types";
import { readTestFile } from "../../project/tests/test-file.ts";
import { callsOf, descendantsOf } from "../../project/tests/test-syntax.ts";
import { inlineLiteral } from "./literal.ts";
import { withoutHeader } from "./sync.ts";

/** The source with a test marked as a known failure: just below its citation or, if it has none, at its top. */
export function markKnownFailure(source: string, name: string, reason: string): string {
  const test = testNode(source, name);
  if (!test || statementCalling("knownFailure", test)) return source;
  const citation = statementCalling("cite", test);
  const body = descendantsOf(test).find((node) => node.type === "BlockStatement");
  const neighbour = citation ?? body?.body[0];
  if (!neighbour) return source;
  const depth = /[ \t]*$/.exec(source.slice(0, neighbour.start ?? 0))?.[0] ?? "";
  const end = citation?.end ?? (body?.start ?? 0) + 1;
  return withoutHeader(
    `${source.slice(0, end)}${/\r?\n/.exec(source)?.[0] ?? "\n"}${depth}e2e.knownFailure(${inlineLiteral(reason)});${source.slice(end)}`,
  );
}

export function unmarkKnownFailure(source: string, name: string): string {
  const test = testNode(source, name);
  const mark = test && statementCalling("knownFailure", test);
  return mark ? source.slice(0, mark.start ?? 0).replace(/\r?\n[ \t]*$/, "") + source.slice(mark.end ?? 0) : source;
}

function testNode(source: string, name: string): Node | undefined {
  return readTestFile("", source).tests.find((test) => test.name === name)?.node;
}

function statementCalling(method: string, test: Node): Node | undefined {
  const [call] = callsOf(method, test);
  return descendantsOf(test).find((node) => node.type === "ExpressionStatement" && node.expression === call);
}
