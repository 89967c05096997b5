import { appendFileSync } from "node:fs";
import { mkdir, readdir, readFile, writeFile } from "node:fs/promises";
import { basename, join } from "node:path";
import { UserError } from "../errors/user-error.ts";
import { parseJson } from "../process/rpc.ts";
import { type Mask, maskData, maskerFor, maskRecording } from "../secrets/secrets.ts";
import { nearest } from "../text/nearest.ts";
import { writeAtomically } from "./atomic-write.ts";
import { applyEntry, type JournalEntry, replay } from "./journal.ts";
import { RUN_VERSION, type Run, runSchema } from "./run.ts";

const REPORTS = "reports";
const RUN_ID = /^\d{8}-\d{6}(-\d+)?$/;

/** `reports/<run>/`. The journal is the record; run.json is its sum, for other programs to read. */
export class RunFolder {
  readonly path: string;
  /** Everything that is stored passes through this. */
  mask: Mask = maskerFor({});
  #run: Run;

  static async create(root: string, describe: Omit<Run, "id" | "version" | "errands">, mask: Mask): Promise<RunFolder> {
    const id = await claimId(join(root, REPORTS), new Date(describe.startedAt));
    const folder = new RunFolder(join(root, REPORTS, id), { version: RUN_VERSION, id, errands: [], ...describe });
    folder.mask = mask;
    // The folder ignores itself, so that the user's `git status` stays as it was.
    await writeFile(join(folder.path, ".gitignore"), "*\n");
    folder.record({ type: "created", run: folder.run });
    await folder.save();
    return folder;
  }

  /** Opens the run that `name` gives, or else the newest of the first of `kinds` that there is one of. */
  static async open(root: string, name: string | undefined, kinds: Run["kind"][] = ["map"]): Promise<RunFolder> {
    const ids = await runIds(root);
    if (name !== undefined) {
      const found = ids.includes(basename(name)) ? await RunFolder.read(root, basename(name)) : undefined;
      if (found) return found;
      const closest = nearest(name, ids, (id) => id, 0);
      throw new UserError(
        `There is no run "${name}" in ${REPORTS}/. ${closest ? `Did you mean ${closest}?` : "Run `mapmend map` first."}`,
      );
    }
    for (const kind of kinds) {
      for (const id of ids) {
        const folder = await RunFolder.read(root, id);
        if (folder?.run.kind === kind) return folder;
      }
    }
    throw new UserError(`There is no run in ${REPORTS}/ yet. Run \`mapmend map\` first.`);
  }

  static async read(root: string, id: string): Promise<RunFolder | undefined> {
    const path = join(root, REPORTS, id);
    const read = (file: string): Promise<string> => readFile(join(path, file), "utf8").catch(() => "");
    const saved = parseJson(await read("run.json")) as { version?: number } | undefined;
    if ((saved?.version ?? 0) > RUN_VERSION)
      throw new UserError(`The run ${id} was made by a newer mapmend. Upgrade to open it.`);
    const run = replay(await read("journal.jsonl")) ?? runSchema.safeParse(saved).data;
    return run && new RunFolder(path, run);
  }

  private constructor(path: string, run: Run) {
    this.path = path;
    this.#run = run;
  }

  get run(): Run {
    return this.#run;
  }

  get reportFile(): string {
    return join(this.path, "index.html");
  }

  taskFile(task: string, name: string): string {
    return join(this.path, "tasks", task, name);
  }

  errandFile(errand: string, name: string): string {
    return join(this.path, "errands", errand, name);
  }

  async write(path: string, text: string): Promise<void> {
    await writeAtomically(path, path.endsWith(".cast") ? maskRecording(text, this.mask) : this.mask(text));
  }

  record(unmasked: JournalEntry): void {
    const entry = maskData(unmasked, this.mask);
    // The line break comes first, so that a line that a crash cut short spoils no later one.
    appendFileSync(join(this.path, "journal.jsonl"), `${entry.type === "created" ? "" : "\n"}${JSON.stringify(entry)}`);
    this.#run = applyEntry(this.#run, entry);
  }

  async save(): Promise<void> {
    await writeAtomically(join(this.path, "run.json"), `${JSON.stringify(this.#run, null, 2)}\n`);
  }
}

/** Newest first. */
export async function runIds(root: string): Promise<string[]> {
  const names = await readdir(join(root, REPORTS)).catch(() => []);
  return names.filter((name) => RUN_ID.test(name)).sort((a, b) => b.localeCompare(a, "en", { numeric: true }));
}

async function claimId(reports: string, now: Date): Promise<string> {
  await mkdir(reports, { recursive: true }).catch((cause: NodeJS.ErrnoException) => {
    throw new UserError(
      `${reports} cannot be made a folder (${cause.code}), and runs are kept there. Move what is in the way.`,
      { cause },
    );
  });
  const stamp = now.toISOString().slice(0, 19).replace(/[-:]/g, "").replace("T", "-");
  for (let attempt = 1; ; attempt++) {
    const id = attempt === 1 ? stamp : `${stamp}-${attempt}`;
    try {
      await mkdir(join(reports, id));
      return id;
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== "EEXIST") throw error;
    }
  }
}
