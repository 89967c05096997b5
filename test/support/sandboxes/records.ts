import { readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";

/** What a stand-in service remembers of one sandbox. */
export type SandboxRecord = { name: string; pid: number; labels: Record<string, string> };

/** A stand-in service's list of sandboxes. It is kept in files, because each client is a separate process. */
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
