import { readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";

export type SandboxRecord = { name: string; pid: number; labels: Record<string, string> };

/** What a stand-in's service would keep, as files: each of its clients is a process of its own. */
export function recordsIn(folder: string) {
  const file = (name: string) => join(folder, `${name}.record`);
  return {
    all: (): SandboxRecord[] =>
      readdirSync(folder)
        .filter((name) => name.endsWith(".record"))
        .map((name) => JSON.parse(readFileSync(join(folder, name), "utf8"))),
    add(record: SandboxRecord) {
      writeFileSync(`${file(record.name)}.draft`, JSON.stringify(record));
      renameSync(`${file(record.name)}.draft`, file(record.name));
    },
    remove: (name: string) => rmSync(file(name), { force: true }),
  };
}
