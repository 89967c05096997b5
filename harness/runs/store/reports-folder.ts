import { existsSync } from "node:fs";
import { mkdir, readdir, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { codeOf, ifCode, UserError, unlessUnreadable } from "../../system/errors.ts";
import { readStart } from "../../system/process/read-start.ts";
import { RUN_VERSION, type Run } from "./schema.ts";

export const REPORTS = "reports";
export const JOURNAL = "journal.jsonl";

const RUN_ID = /^\d{8}-\d{6}(-\d+)?$/;
const JOURNAL_START = /^\{"type":"created","run":\{"version":(\d+),"id":"[\d-]+","kind":"(\w+)"/;

/** Prettier's JSON parser asks for no pragma, and its JavaScript one does. */
const PRETTIER_OFF = {
  requirePragma: true,
  overrides: [{ files: ["*.json", ".prettierrc"], options: { parser: "babel" } }],
};
const BIOME_OFF = {
  root: false,
  formatter: { enabled: false },
  linter: { enabled: false },
  assist: { enabled: false },
};

/** The ids of the runs in `reports/`, newest first. With `kind`, those that plainly have another are left out. */
export async function runIds(root: string, kind?: Run["kind"]): Promise<string[]> {
  const names = await readdir(join(root, REPORTS)).catch(ifCode<string[]>(["ENOENT", "ENOTDIR", "ELOOP"], []));
  return names
    .filter((name) => RUN_ID.test(name) && (!kind || (statedKindOf(join(root, REPORTS, name)) ?? kind) === kind))
    .sort((a, b) => b.localeCompare(a, "en", { numeric: true }));
}

/** Each `test` leaves a run, so there may be thousands. Only the first bytes of the journal are read here. */
function statedKindOf(folder: string): string | undefined {
  const start = unlessUnreadable(() => readStart(join(folder, JOURNAL), 128)) ?? "";
  const [, version, kind] = JOURNAL_START.exec(start) ?? [];
  return Number(version) === RUN_VERSION ? kind : undefined;
}

/** Makes the folder of a run that started at `stamp`, and returns the run's id. */
export async function createRunDirectory(reports: string, stamp: string): Promise<string> {
  await mkdir(reports, { recursive: true }).catch((cause: NodeJS.ErrnoException) => {
    throw new UserError(
      `mapmend keeps its runs in ${reports}, but cannot create that folder (${cause.code}). Move whatever is in the way.`,
      { cause },
    );
  });
  for (let attempt = 1; ; attempt++) {
    const id = attempt === 1 ? stamp : `${stamp}-${attempt}`;
    try {
      await mkdir(join(reports, id));
      return id;
    } catch (error) {
      if (codeOf(error) !== "EEXIST") throw error;
    }
  }
}

/** Prettier and Biome do not read a nested .gitignore unasked, but they do read a nested config. */
export async function hideFromFormatters(folder: string, root: string): Promise<void> {
  await writeFile(join(folder, ".prettierrc"), `${JSON.stringify(PRETTIER_OFF)}\n`);
  if (["biome.json", "biome.jsonc"].some((name) => existsSync(join(root, name))))
    await writeFile(join(folder, "biome.json"), `${JSON.stringify(BIOME_OFF)}\n`);
}
