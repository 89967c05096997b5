import { readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";

export const packageRoot: string = resolve(fileURLToPath(import.meta.url), "../../..");

/** A file of the built package. Child processes start from these, even when this one runs from source. */
export function builtFile(path: string): string {
  return join(packageRoot, "dist", path);
}

export function packageVersion(): string {
  return JSON.parse(readFileSync(join(packageRoot, "package.json"), "utf8")).version;
}

/** All that a process must be able to read in order to run mapmend. */
export function installedPaths(): string[] {
  const outermostModules = /^.*?\/node_modules(?=\/)/.exec(packageRoot)?.[0];
  if (outermostModules) return [outermostModules];
  return ["dist", "example", "node_modules", "package.json", "prompts"].map((name) => join(packageRoot, name));
}
