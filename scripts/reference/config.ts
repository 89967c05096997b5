import type * as z from "zod";
import { configJsonSchema } from "../../harness/project/config/json-schema.ts";
import { groupBy } from "../../harness/system/group-by.ts";
import { table } from "./table.ts";

type Schema = z.core.JSONSchema.BaseSchema;

/** A default that is longer than this is left to the JSON Schema, where an editor shows it. */
const LONGEST_DEFAULT = 40;

/** A table of the config's top-level keys under "config", and one of its own for each key that has keys. */
export function configTables(): Record<string, string> {
  const root = configJsonSchema();
  const { $schema: _, ...top } = (root.properties ?? {}) as Record<string, Schema>;
  // Every role has the same keys, and `sandboxes` has those of `sandbox`.
  const { sandboxes: __, ...parts } = { ...top, roles: top.roles?.properties?.mapper as Schema } as typeof top;
  const nested = Object.entries(parts).filter(([, part]) => objectsIn(part).length > 0);
  return {
    config: keyTable([{ properties: top }]),
    ...Object.fromEntries(nested.map(([key, part]) => [key, keyTable(objectsIn(part))])),
  };
}

/** The shapes of object that a key takes, itself or in a list. */
function objectsIn(part: Schema): Schema[] {
  if (part.properties) return [part];
  const inner = part.oneOf ?? part.anyOf ?? (part.items ? [part.items as Schema] : []);
  return inner.flatMap(objectsIn);
}

function keyTable(shapes: Schema[]): string {
  const keys = shapes.flatMap(({ properties = {} }) => {
    const { name, ...others } = properties as Record<string, Schema>;
    return Object.entries(others).map(([key, part]) => {
      if (!part.description) throw new Error(`The config's key "${key}" has no description. Add one with .describe().`);
      return { key, kind: name?.const, cells: [defaultOf(part), meaningOf(part)] };
    });
  });
  const hasKinds = shapes.length > 1;
  const rows = groupBy(keys, ({ key, cells }) => [key, ...cells].join()).map((group) => [
    `\`${group[0]?.key}\``,
    ...(hasKinds
      ? [
          describeKinds(
            group.map(({ kind }) => kind),
            shapes,
          ),
        ]
      : []),
    ...(group[0]?.cells ?? []),
  ]);
  return table(["Key", ...(hasKinds ? ["With the `name`"] : []), "Default", "Meaning"], rows);
}

function describeKinds(kinds: unknown[], shapes: Schema[]): string {
  const others = shapes
    .map(({ properties }) => (properties?.name as Schema | undefined)?.const)
    .filter((kind) => !kinds.includes(kind));
  if (others.length === 0) return "any";
  return others.length < kinds.length - 1 ? `any but ${others.join(", ")}` : kinds.join(", ");
}

function defaultOf(part: Schema): string {
  const text = JSON.stringify(part.default) ?? "";
  if (text.length > LONGEST_DEFAULT) return "In the schema";
  return /^(|\[\]|\{\})$/.test(text) ? "" : `\`${text}\``;
}

function meaningOf({ description = "", enum: choices }: Schema): string {
  return choices ? `${description}: \`${choices.join("`, `")}\`` : description;
}
