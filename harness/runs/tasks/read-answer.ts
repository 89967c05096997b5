import JSON5 from "json5";
import type * as z from "zod";
import { explainIssue } from "../../project/config/explain-issue.ts";
import { messageOf } from "../../system/errors.ts";
import { decodeText } from "../../system/text/encoding.ts";

/** An agent's answer, or what is wrong with it. */
export function readAnswer<T>(base64: string | undefined, schema: z.ZodType<T>): { answer?: T; problem?: string } {
  if (base64 === undefined) return { problem: "it wrote none" };
  try {
    const value = JSON5.parse(decodeText(Buffer.from(base64, "base64"), "it"), normalizeEnumValue);
    const { data, error } = schema.safeParse(value);
    return { answer: data, problem: error?.issues.map((issue) => explainIssue(issue, schema, value)).join(" ") };
  } catch (error) {
    return { problem: error instanceof RangeError ? "it nests too deeply." : messageOf(error) };
  }
}

function normalizeEnumValue(key: string, value: unknown): unknown {
  return (key === "outcome" || key === "kind") && typeof value === "string" ? value.trim().toLowerCase() : value;
}
