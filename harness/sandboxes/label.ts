import { randomBytes } from "node:crypto";
import { existsSync, readFileSync, statSync } from "node:fs";
import { homedir } from "node:os";
import { z } from "zod";
import { runStamp, shortHash } from "../system/text/names.ts";

const PREFIX = "mapmend-";

const labelSchema = z.object({
  /** It names the container, the job and the folder. OpenShell allows 19 characters. */
  id: z.string().regex(/^mapmend-[\da-f]{10}$/),
  project: z.string(),
  run: z.string(),
  /** When the run started. Unlike the run's id, that is known before its first sandbox is opened. */
  started: z.coerce.number(),
  /** The process that opened it. */
  owner: z.coerce.number().int().positive(),
});

/** All that is needed to tell whose a sandbox is. It is stored with the sandbox, not here. */
export type SandboxLabel = z.infer<typeof labelSchema>;

export const PROJECT_TAG = `${PREFIX}project`;

/** Stands for one checkout on one machine, as a client of one provider. */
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

/** Reads pairs that are joined by commas. */
export function labelFromText(text: string): SandboxLabel | undefined {
  return labelFromTags(Object.fromEntries(text.split(",").map((pair) => pair.trim().split("="))));
}
