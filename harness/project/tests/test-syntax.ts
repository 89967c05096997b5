import { parse } from "@babel/parser";
import type { CallExpression, Node } from "@babel/types";

export function parseTestSource(source: string): Node {
  return parse(source, { sourceType: "module", plugins: ["typescript"], attachComment: false }).program;
}

export function childrenOf(node: Node): Node[] {
  const children: Node[] = [];
  for (const value of Object.values(node))
    for (const one of Array.isArray(value) ? value : [value]) if (typeof one?.type === "string") children.push(one);
  return children;
}

export function descendantsOf(node: Node, found: Node[] = []): Node[] {
  for (const child of childrenOf(node)) {
    found.push(child);
    descendantsOf(child, found);
  }
  return found;
}

/** The names along a callee: `test.skip.each(rows)` gives test, skip, each. */
export function chainOf(node: Node): string[] {
  if (node.type === "Identifier") return [node.name];
  if (node.type === "CallExpression") return chainOf(node.callee);
  if (node.type === "TaggedTemplateExpression") return chainOf(node.tag);
  if (node.type !== "MemberExpression") return [];
  const { property } = node;
  const name = property.type === "StringLiteral" ? property.value : property.type === "Identifier" ? property.name : "";
  return [...chainOf(node.object), name];
}

/** The calls of a method by this name, on whatever object. */
export function callsOf(method: string, within: Node): CallExpression[] {
  return descendantsOf(within).filter(
    (node): node is CallExpression =>
      node.type === "CallExpression" &&
      node.callee.type === "MemberExpression" &&
      chainOf(node.callee).at(-1) === method,
  );
}

/** The value of an expression that is only text, directly or through a constant in `file`. */
export function constantText(node: Node | null | undefined, file: Node, depth = 0): string | undefined {
  if (!node || depth > 20) return undefined;
  switch (node.type) {
    case "StringLiteral":
      return node.value;
    case "TemplateLiteral":
      return node.expressions.length === 0 ? (node.quasis[0]?.value.cooked ?? undefined) : undefined;
    case "TaggedTemplateExpression": {
      const isRaw = chainOf(node.tag).join(".") === "String.raw" && node.quasi.expressions.length === 0;
      return isRaw ? node.quasi.quasis[0]?.value.raw : undefined;
    }
    case "BinaryExpression": {
      const [left, right] = [node.left, node.right].map((side) => constantText(side, file, depth + 1));
      return node.operator === "+" && left !== undefined && right !== undefined ? left + right : undefined;
    }
    case "Identifier": {
      const declaration = descendantsOf(file)
        .filter((other) => other.type === "VariableDeclarator")
        .findLast(
          ({ id, start }) => id.type === "Identifier" && id.name === node.name && (start ?? 0) < (node.start ?? 0),
        );
      return constantText(declaration?.init, file, depth + 1);
    }
    default:
      return undefined;
  }
}

export function lineOf(node: Node): number {
  return node.loc?.start.line ?? 1;
}
