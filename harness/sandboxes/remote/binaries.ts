import { mkdtemp } from "node:fs/promises";
import { join } from "node:path";
import * as z from "zod";
import { LONG_TIMEOUT, outputOf, startClient } from "../client.ts";

export const platformSchema = z.object({ os: z.string(), cpu: z.string(), libc: z.enum(["glibc", "musl"]) });

/** What decides which native binaries a machine can run. */
export type Platform = z.infer<typeof platformSchema>;

export const THIS_PLATFORM: Platform = {
  os: process.platform,
  cpu: process.arch,
  libc: "glibcVersionRuntime" in (process.report.getReport() as { header: object }).header ? "glibc" : "musl",
};

/** Picks the optional dependency that holds a package's native code for a platform, by the ending of its name. */
export function binaryFor({ os, cpu, libc }: Platform, names: string[]): string | undefined {
  const endings = [`${os}-${cpu}-${libc === "glibc" ? "gnu" : "musl"}`, `${os}-${cpu}`];
  return endings.map((ending) => names.find((name) => name.endsWith(ending))).find(Boolean);
}

/** Downloads a package into a new folder under `parent`, and returns where its files are. */
export async function fetchPackage(name: string, version: string, parent: string): Promise<string> {
  const prefix = await mkdtemp(join(parent, "package-"));
  // `--force`, because npm would refuse a package that is meant for another platform.
  const flags = [
    "--force",
    "--ignore-scripts",
    "--no-save",
    "--no-audit",
    "--no-fund",
    "--global=false",
    "--prefix",
    prefix,
  ];
  await outputOf(`\`npm install ${name}\``, startClient(["npm", "install", ...flags, `${name}@${version}`]), {
    timeout: LONG_TIMEOUT,
    advice: "The sandbox runs on another platform than this machine, so mapmend must download binaries for it.",
  });
  return join(prefix, "node_modules", name);
}
