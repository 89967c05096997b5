import { appendFileSync, existsSync } from "node:fs";
import { readFile, writeFile } from "node:fs/promises";
import { basename, join } from "node:path";
import { ifCode, UserError } from "../../system/errors.ts";
import { writeAtomically } from "../../system/process/atomic-write.ts";
import { removeFolder } from "../../system/process/remove-folder.ts";
import { type Mask, maskerFor, maskRecording } from "../../system/secrets.ts";
import { parseJson } from "../../system/text/json.ts";
import { runStamp } from "../../system/text/names.ts";
import { nearest } from "../../system/text/nearest.ts";
import { applyEntry, type JournalEntry, replay } from "./journal.ts";
import { maskData } from "./mask-data.ts";
import { createRunDirectory, hideFromFormatters, JOURNAL, REPORTS, runIds } from "./reports-folder.ts";
import { type Errand, RUN_VERSION, type Run, runSchema, type Task } from "./schema.ts";

/** `reports/` may also hold a half-made run, another user's run, or the project's own files. These are skipped. */
const NOT_OUR_RUN = ["ENOENT", "ENOTDIR", "EISDIR", "EACCES"];

type InitialRun = Omit<Run, "id" | "version" | "errands" | "agentRuns" | "pauses">;

/**
 * A run on disk, in `reports/<run>/`. The journal is the source of truth; run.json is derived from it for other
 * programs to read. The rest of this source folder defines what is stored there.
 */
export class RunFolder {
  readonly path: string;
  /** Hides secrets in everything that is stored. */
  mask: Mask = maskerFor({});
  #run: Run;
  #mayEndMidLine: boolean;

  /** Creates a run. `populate` stores the files that must exist before the run's first journal entry. */
  static async create(
    root: string,
    initial: InitialRun,
    mask: Mask,
    populate: (folder: RunFolder) => Promise<void>,
  ): Promise<RunFolder> {
    const id = await createRunDirectory(join(root, REPORTS), runStamp(initial.startedAt));
    const folder = new RunFolder(join(root, REPORTS, id), {
      version: RUN_VERSION,
      id,
      ...initial,
      errands: [],
      agentRuns: [],
      pauses: [],
    });
    folder.mask = mask;
    try {
      // The folder ignores itself, so that the user's `git status` stays as it was.
      await writeFile(join(folder.path, ".gitignore"), "*\n");
      await hideFromFormatters(folder.path, root);
      await populate(folder);
      folder.record({ type: "created", run: folder.run });
      await folder.save();
    } catch (error) {
      await removeFolder(folder.path);
      throw error;
    }
    return folder;
  }

  /** Opens the run that `name` gives. Without a name, opens the newest run of the first of `kinds` that has any. */
  static async open(root: string, name: string | undefined, kinds: Run["kind"][] = ["map"]): Promise<RunFolder> {
    const ids = await runIds(root);
    if (name !== undefined) {
      const named = ids.includes(basename(name)) ? await RunFolder.read(root, basename(name)) : undefined;
      if (named) return named;
      if (ids.includes(basename(name)) && (await isDamaged(root, basename(name))))
        throw new UserError(describeDamaged(basename(name)), { exitCode: 1 });
      const others = ids.filter((id) => id !== basename(name));
      const closest = nearest(name, others, (id) => id, 0);
      throw new UserError(
        `There is no run "${name}" in ${REPORTS}/. ${closest ? `Did you mean ${closest}?` : "Run `mapmend map` first."}`,
      );
    }
    for (const kind of kinds) {
      const folder = await newestRun(root, kind);
      if (folder) return folder;
    }
    for (const id of ids) if (await isDamaged(root, id)) throw new UserError(describeDamaged(id), { exitCode: 1 });
    throw new UserError(`There is no run in ${REPORTS}/ yet. Run \`mapmend map\` first.`);
  }

  static async read(root: string, id: string): Promise<RunFolder | undefined> {
    const path = join(root, REPORTS, id);
    const read = (file: string): Promise<string> => readFile(join(path, file), "utf8").catch(ifCode(NOT_OUR_RUN, ""));
    const saved = parseJson(await read("run.json")) as { version?: number } | undefined;
    if ((saved?.version ?? 0) > RUN_VERSION)
      throw new UserError(`The run ${id} was made by a newer mapmend. Upgrade to open it.`);
    const journal = await read(JOURNAL);
    const run = replay(journal, () => runSchema.safeParse(saved).data);
    return run && new RunFolder(path, run, !journal.endsWith("\n"));
  }

  private constructor(path: string, run: Run, mayEndMidLine = false) {
    this.#mayEndMidLine = mayEndMidLine;
    this.path = path;
    this.#run = run;
  }

  get run(): Run {
    return this.#run;
  }

  get reportFile(): string {
    return this.file("index.html");
  }

  taskFile(task: string, name: string): string {
    return this.file("tasks", task, name);
  }

  /** A path in the folder. Throws if the folder has been removed, since a write would bring back only a part of it. */
  file(...names: string[]): string {
    if (existsSync(this.path)) return join(this.path, ...names);
    const { id } = this.#run;
    throw new UserError(
      `${REPORTS}/${id} was removed while it was in use, as \`git clean -fdx\` does. Its tasks' commits are still under refs/mapmend/${id}/. Run \`mapmend map\` again.`,
      { exitCode: 1 },
    );
  }

  hasTask(id: string): boolean {
    return this.#run.tasks.some((task) => task.id === id);
  }

  task(id: string): Task {
    return requireAgent(
      this.#run.tasks.find((task) => task.id === id),
      id,
    );
  }

  errand(id: string): Errand {
    return requireAgent(
      this.#run.errands.find((errand) => errand.id === id),
      id,
    );
  }

  /** Resolves an id, or a unique prefix of one, to the full id of a task or errand. */
  agentId(name: string): string {
    const ids = [...this.#run.tasks, ...this.#run.errands].map(({ id }) => id);
    const [only, ...others] = ids.includes(name) ? [name] : ids.filter((id) => id.startsWith(name));
    if (only && others.length === 0) return only;
    const closest = nearest(name, ids, (id) => id.slice(0, name.length));
    const candidates = only ? [only, ...others].slice(0, 4).join(" or ") : closest;
    const advice = candidates ? `Did you mean ${candidates}?` : "`mapmend agent list` shows its tasks.";
    throw new UserError(`The run ${this.#run.id} has no task "${name}". ${advice}`);
  }

  updateTask(id: string, changes: Partial<Task>): void {
    this.record({ type: "task", task: { ...this.task(id), ...changes } });
  }

  setStatus(status: Run["status"], reason?: string): void {
    this.record({ type: "status", status, reason, at: new Date().toISOString() });
  }

  /** Reads the run from disk into a new RunFolder, to see what another process has written. */
  async reopen(): Promise<RunFolder> {
    return Object.assign(await RunFolder.open(this.file("../.."), this.#run.id), { mask: this.mask });
  }

  async reload(): Promise<void> {
    const fresh = await this.reopen();
    this.#run = fresh.run;
    this.#mayEndMidLine = fresh.#mayEndMidLine;
  }

  async write(path: string, text: string): Promise<void> {
    await writeAtomically(path, path.endsWith(".cast") ? maskRecording(text, this.mask) : this.mask(text));
  }

  async writeData(path: string, data: unknown): Promise<void> {
    await writeAtomically(path, JSON.stringify(maskData(data, this.mask)));
  }

  record(unmasked: JournalEntry): void {
    const entry = maskData(unmasked, this.mask);
    // A crash or a full disk may have cut the last line short. Start a new line, so that this entry still parses.
    const line = `${this.#mayEndMidLine ? "\n" : ""}${JSON.stringify(entry)}\n`;
    this.#mayEndMidLine = true;
    appendFileSync(this.file(JOURNAL), line, { flush: entry.type !== "agent-run" });
    this.#mayEndMidLine = false;
    this.#run = applyEntry(this.#run, entry);
  }

  async save(): Promise<void> {
    await writeAtomically(this.file("run.json"), `${JSON.stringify(this.#run, null, 2)}\n`);
  }
}

function requireAgent<T>(item: T | undefined, id: string): T {
  if (item === undefined)
    throw new UserError(`There is no agent "${id}" in this run. \`mapmend agent list\` shows their ids.`);
  return item;
}

export async function newestRun(root: string, kind: Run["kind"]): Promise<RunFolder | undefined> {
  for (const id of await runIds(root, kind)) {
    const folder = await RunFolder.read(root, id);
    if (folder?.run.kind === kind) return folder;
  }
  return undefined;
}

/** Whether a folder has a journal, and so is a run, but cannot be opened. */
export async function isDamaged(root: string, id: string): Promise<boolean> {
  const journal = await readFile(join(root, REPORTS, id, JOURNAL)).catch(ifCode(NOT_OUR_RUN, undefined));
  return journal !== undefined && !(await RunFolder.read(root, id));
}

export function describeDamaged(id: string): string {
  return `The run ${id} is damaged: neither its journal nor its run.json can be read. Its commits, if any, are under refs/mapmend/${id}/. \`mapmend clean\` removes the run if it has no commits.`;
}

/** Yields the runs of one kind, newest first. Runs made by a newer mapmend are skipped. */
export async function* runsOf(root: string, kind: Run["kind"]): AsyncGenerator<Run> {
  for (const id of await runIds(root, kind)) {
    const folder = await RunFolder.read(root, id).catch((error: unknown) => {
      if (error instanceof UserError) return undefined;
      throw error;
    });
    if (folder?.run.kind === kind) yield folder.run;
  }
}
