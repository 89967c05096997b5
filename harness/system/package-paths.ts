import { existsSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

export const packageRoot: string = rootAbove(fileURLToPath(import.meta.url));

function rootAbove(path: string): string {
  return existsSync(join(path, "package.json")) || path === "/" ? path : rootAbove(dirname(path));
}

/** The path of a file in `dist`. Child processes always start from there, even when this process runs from source. */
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
