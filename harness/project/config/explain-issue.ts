import * as z from "zod";
import { toDotPath } from "zod/v4/core";
import { nearest } from "../../system/text/nearest.ts";

/** One line on what is wrong with `value`, which `schema` refused. */
export function explainIssue(issue: z.core.$ZodIssue, schema: z.ZodType, value: unknown): string {
  const place = (...more: PropertyKey[]): string => `"${toDotPath([...issue.path, ...more])}"`;
  const found = valueAt(value, issue.path);
  const isSecret = issue.path[0] === "notify" && issue.path.at(-1) !== "name";
  const got = found === undefined ? "is missing" : isSecret ? "is set" : `is ${JSON.stringify(found)}`;

  if (issue.code === "unrecognized_keys") {
    const [key = ""] = issue.keys;
    const known = Object.keys(shapeAt(schema, value, issue.path));
    const closest = nearest(key.toLowerCase(), known, (name) => name.toLowerCase(), 0);
    return `${place(key)} is not a known key. Did you mean "${closest}"? The keys here are: ${known.join(", ")}.`;
  }
  if (issue.code === "invalid_union" && issue.path.at(-1) === "name") {
    const options = unwrap(schemaAt(schema, value, issue.path.slice(0, -1)));
    if (options instanceof z.ZodDiscriminatedUnion) {
      return `${place()} ${got}, but must be one of: ${namesOf(options).join(", ")}.`;
    }
  }
  const isUnion = unwrap(schemaAt(schema, value, issue.path)) instanceof z.ZodDiscriminatedUnion;
  if (isUnion && typeof found === "string")
    return `${place()} ${got}, but must be an object, as in { name: ${JSON.stringify(found)} }.`;
  const message = issue.code === "invalid_key" ? (issue.issues[0]?.message ?? "") : issue.message;
  const requirement = message.replace(/^(Invalid \w+|Too \w+): expected (\w+ to )?/, (_, __, subject) =>
    subject ? "must " : "must be ",
  );
  return `${issue.path.length > 0 ? place() : "the top level"} ${got}, but ${withArticle(requirement.replace(/, received .*/, ""))}.`;
}

function withArticle(requirement: string): string {
  return requirement
    .replace(/(?<=^must be )(object|array)$/, "an $1")
    .replace(/(?<=^must be )(string|number)$/, "a $1");
}

/** The `name` of each kind in a union. */
export function namesOf(union: z.ZodDiscriminatedUnion): string[] {
  return union.options.flatMap((option) => [...(option as z.ZodObject).shape.name.values]);
}

function shapeAt(schema: z.ZodType, value: unknown, path: PropertyKey[]): Record<string, z.ZodType> {
  const found = unwrap(schemaAt(schema, value, path));
  const name = valueAt(value, [...path, "name"]);
  const options = found instanceof z.ZodDiscriminatedUnion ? (found.options as z.ZodObject[]) : undefined;
  const object = options?.find((option) => option.shape.name.values.has(name)) ?? found;
  return object instanceof z.ZodObject ? object.shape : {};
}

function schemaAt(schema: z.ZodType, value: unknown, path: PropertyKey[]): z.ZodType | undefined {
  const key = path.at(-1);
  if (key === undefined) return schema;
  const parent = unwrap(schemaAt(schema, value, path.slice(0, -1)));
  if (parent instanceof z.ZodArray) return parent.element as z.ZodType;
  if (parent instanceof z.ZodRecord) return parent.valueType as z.ZodType;
  return shapeAt(schema, value, path.slice(0, -1))[String(key)];
}

function unwrap(schema: z.ZodType | undefined): z.ZodType | undefined {
  return schema && "innerType" in schema.def ? unwrap(schema.def.innerType as z.ZodType) : schema;
}

function valueAt(value: unknown, path: PropertyKey[]): unknown {
  return path.reduce((parent, key) => (parent as Record<PropertyKey, unknown> | undefined)?.[key], value);
}
