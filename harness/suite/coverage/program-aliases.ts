import type { ProjectFacts } from "../../project/tutorial/block.ts";
import type { Help } from "./read-help.ts";

/** Makes one program of the names that share a file, unless the file's help depends on the name that starts it. */
export function mergeAliases(helps: Help[], programs: ProjectFacts["programs"]): Help[] {
  const merged = new Map<string, Help>();
  for (const help of helps) {
    const { flags = [], commands = [] } = help.root ?? {};
    const key = JSON.stringify([programs[help.program], ...[...flags, ...commands].map(({ name }) => name)]);
    const first = merged.get(key);
    merged.set(key, first ? { ...first, aliases: [...(first.aliases ?? []), help.program] } : help);
  }
  return [...merged.values()];
}
