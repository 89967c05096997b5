import * as z from "zod";
import { configFileSchema } from "./schema.ts";

export const SCHEMA_FILE = "mapmend.schema.json";

const VARIABLE = String.raw`\$\{`;

/** The JSON Schema of the config as it is written, from which editors complete and check it. `ref` makes it shorter. */
export function configJsonSchema(reused: "inline" | "ref" = "inline"): z.core.JSONSchema.JSONSchema {
  const schema = z.toJSONSchema(configFileSchema, { io: "input", reused, target: "draft-7", override: adaptToEditors });
  const properties = {
    $schema: { type: "string", description: "This schema, for editors" },
    ...schema.properties,
  } as const;
  // VS Code reads the last two.
  return { ...schema, title: "mapmend's config", properties, allowComments: true, allowTrailingCommas: true };
}

function adaptToEditors({ jsonSchema: part }: { jsonSchema: z.core.JSONSchema.BaseSchema }): void {
  if (part.maximum === Number.MAX_SAFE_INTEGER) delete part.maximum;
  if (part.minimum === Number.MIN_SAFE_INTEGER) delete part.minimum;
  // An editor sees `${VAR}` before it is expanded, so that must pass wherever a string can.
  delete part.format;
  if (part.pattern && !part.pattern.endsWith(VARIABLE)) part.pattern = `${part.pattern}|${VARIABLE}`;
}
