import { randomBytes } from "node:crypto";
import { existsSync, readFileSync, statSync } from "node:fs";
import { homedir } from "node:os";
import * as z from "zod";
import { runStamp, shortHash } from "../system/text/names.ts";

const PREFIX = "mapmend-";

const labelSchema = z.object({
  /** Also the name of the container, the job and the folder. OpenShell allows at most 19 characters. */
  id: z.string().regex(/^mapmend-[\da-f]{10}$/),
  project: z.string(),
  run: z.string(),
  /** When the run started. It identifies the run, whose id is not yet known when the first sandbox is opened. */
  started: z.coerce.number(),
  /** The id of the process that opened the sandbox. */
  owner: z.coerce.number().int().positive(),
});

/** Says which project, run and process own a sandbox. It is stored with the sandbox, not on the user's machine. */
export type SandboxLabel = z.infer<typeof labelSchema>;

export const PROJECT_TAG = `${PREFIX}project`;

/** A hash of this machine, the checkout and the provider, by which the checkout's sandboxes are found again. */
export function projectKey(checkout: string, provider: string): string {
  // Not the host name: a laptop's changes with its network.
  const machine = existsSync("/etc/machine-id")
    ? readFileSync("/etc/machine-id", "utf8")
    : statSync(homedir()).birthtimeMs;
  return shortHash(JSON.stringify([machine, checkout, provider]), 16);
}

export function newLabel(project: string, startedAt: string): SandboxLabel {
  const id = `${PREFIX}${randomBytes(5).toString("hex")}`;
  return { id, project, run: runStamp(startedAt), started: Date.parse(startedAt), owner: process.pid };
}

export function tagsOf(label: SandboxLabel): Record<string, string> {
  return Object.fromEntries(Object.entries(label).map(([key, value]) => [`${PREFIX}${key}`, String(value)]));
}

/** Each tag as `key=value`. */
export function pairsOf(label: SandboxLabel): string[] {
  return Object.entries(tagsOf(label)).map((pair) => pair.join("="));
}

export function labelFromTags(tags: Record<string, string>): SandboxLabel | undefined {
  const own = Object.entries(tags).filter(([key]) => key.startsWith(PREFIX));
  return labelSchema.safeParse(Object.fromEntries(own.map(([key, value]) => [key.slice(PREFIX.length), value]))).data;
}

/** Reads a label from `key=value` pairs that are joined by commas. */
export function labelFromText(text: string): SandboxLabel | undefined {
  return labelFromTags(Object.fromEntries(text.split(",").map((pair) => pair.trim().split("="))));
}
