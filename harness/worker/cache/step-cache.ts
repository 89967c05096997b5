import { type FileHandle, open, readFile, writeFile } from "node:fs/promises";
import { basename, join } from "node:path";
import * as z from "zod";
import { globMatcher } from "../../project/config/globs.ts";
import { kindOfPath } from "../../proof/path-kinds.ts";
import { ifUnreadable, messageOf } from "../../system/errors.ts";
import { type Change, changesBetween } from "../../system/git/changes.ts";
import { modifiedPaths, refreshIndex, type WorkTree } from "../../system/git/work-tree.ts";
import {
  addEntry,
  CACHE_LIMIT,
  entriesOf,
  markUsed,
  removeEntry,
  trimCache,
} from "../../system/process/cache-folder.ts";
import { PACKAGE_SETTINGS } from "../../system/process/package-settings.ts";
import { parseJson } from "../../system/text/json.ts";
import { shortHash } from "../../system/text/names.ts";
import { firstLine } from "../../system/text/wording.ts";
import type { SandboxContext } from "../copies/sandbox-context.ts";
import { type BuildStep, fallbackInUse, fallbackSchema, useFallback } from "../copies/step-fallbacks.ts";
import { cacheKey } from "./cache-key.ts";
import { watchReads } from "./files-read.ts";
import { changesSchema, digestOf, type Listing, listFolder, packChanges, unpackChanges } from "./folder-changes.ts";

const entrySchema = z.object({
  madeAt: z.number(),
  /** The files of the repository that the step read, each with its blob. */
  inputs: z.array(z.tuple([z.string(), z.string()])),
  /** Where the step ran. */
  root: z.string(),
  sandboxFolder: z.string(),
  fallback: fallbackSchema.optional(),
  changes: z.object({ root: changesSchema, home: changesSchema }),
});

type Entry = z.infer<typeof entrySchema>;

/** Runs a step. It calls `hasRun` each time that a command ends, before any file is put back. */
export type RunStep = (hasRun: () => void) => Promise<void>;

/** Dependencies that no lockfile pins move on, so an entry is not used for ever. */
const LONGEST_LIFE = 7 * 24 * 3_600_000;
/** What package managers keep only to spare a download or a compilation, and no program needs. */
const DOWNLOADS =
  /^(\.npm|(\.cache|Library\/Caches)\/(pip|uv|go-build|yarn|pnpm|pypoetry)|\.local\/share\/pnpm\/store|\.bun\/install\/cache)$/;
const PROSE = /\.(md|markdown|rst)$|(^|\/)README[^/]*$/i;

/**
 * This folder's entry: keeps what `setup` and `build` make of a sandbox's base for later runs. Entries are added only
 * until `seal`, which comes before any agent or example runs in the sandbox.
 */
export class StepCache {
  /** The steps that were taken from an earlier run. */
  readonly reused = new Set<BuildStep>();
  readonly warnings: string[] = [];
  readonly #folder: string;
  readonly #sandbox: SandboxContext;
  readonly #secrets: string[];
  #base: Promise<{ files: Change[]; key: string }> | undefined;
  /** The name of the entry that each copy's `setup` came from or went to. A build is valid only on top of that. */
  readonly #setups = new Map<WorkTree, string | undefined>();
  #isSealed = false;

  constructor(folder: string, sandbox: SandboxContext, secrets: string[]) {
    this.#folder = folder;
    this.#sandbox = sandbox;
    this.#secrets = secrets;
  }

  seal(): void {
    this.#isSealed = true;
  }

  /** Puts a step's files into a copy of the base: from the cache, or else by running it. */
  async provide(step: BuildStep, tree: WorkTree, run: RunStep): Promise<void> {
    const { config } = this.#sandbox;
    const below = step === "build" && config.setup ? this.#setups.get(tree) : "";
    if (!config[step] || below === undefined) return run(() => undefined);
    this.#base ??= this.#readBase();
    const base = await this.#base;
    const key =
      step === "setup"
        ? base.key
        : shortHash(JSON.stringify([base.key, below, config.build, config.buildFallbacks]), 24);
    const entry =
      (await this.#restore(step, key, tree, base.files)) ??
      (this.#isSealed ? await run(() => undefined) : await this.#runAndStore(step, key, tree, base.files, run));
    if (step === "setup") this.#setups.set(tree, entry ? basename(entry) : undefined);
  }

  async #readBase(): Promise<{ files: Change[]; key: string }> {
    const all = await changesBetween(this.#sandbox.mirror, undefined, this.#sandbox.base);
    const files = all.filter(({ mode }) => mode !== "160000");
    return { files, key: await cacheKey(this.#sandbox, files, this.#secrets) };
  }

  async #restore(step: BuildStep, key: string, tree: WorkTree, files: Change[]): Promise<string | undefined> {
    const blobs = new Map(files.map(({ path, blob }) => [path, blob]));
    for (const folder of await entriesOf(this.#folder, key)) {
      const text = await readFile(join(folder, "entry.json"), "utf8").catch(ifUnreadable(""));
      const entry = entrySchema.safeParse(parseJson(text)).data;
      const isFresh = entry && Date.now() - entry.madeAt < LONGEST_LIFE;
      if (isFresh && entry.inputs.some(([path, blob]) => blobs.get(path) !== blob)) continue;
      if (!isFresh || !(await this.#unpack(folder, entry, tree))) {
        await removeEntry(folder).catch(ifUnreadable(undefined));
        continue;
      }
      if (entry.fallback) await useFallback(this.#sandbox, step, entry.fallback);
      if (!this.#isSealed) this.reused.add(step);
      await markUsed(folder).catch(ifUnreadable(undefined));
      return folder;
    }
    return undefined;
  }

  /** Returns false, with nothing changed, if the entry is damaged or gone. Once open, its archives outlast its removal. */
  async #unpack(folder: string, entry: Entry, tree: WorkTree): Promise<boolean> {
    // The first copy has filled the HOME that all of them share.
    const places = this.#placesOf(tree).slice(0, this.#isSealed ? 1 : 2);
    const archives: FileHandle[] = [];
    try {
      for (const { name } of places) {
        const archive = await open(join(folder, `${name}.tar`)).catch(ifUnreadable(undefined));
        if (archive) archives.push(archive);
        if (!archive || (await digestOf(archive)) !== entry.changes[name].digest) return false;
      }
      const moves: [string, string][] = [
        [entry.root, tree.path],
        [entry.sandboxFolder, this.#sandbox.folder],
      ];
      for (const [index, { name, path }] of places.entries())
        await unpackChanges(path, entry.changes[name], archives[index] as FileHandle, moves);
      return true;
    } finally {
      await Promise.all(archives.map((archive) => archive.close()));
    }
  }

  async #runAndStore(
    step: BuildStep,
    key: string,
    tree: WorkTree,
    files: Change[],
    run: RunStep,
  ): Promise<string | undefined> {
    const sandbox = this.#sandbox;
    const tracked = new Set(files.map(({ path }) => path));
    const list = (rebuilt: string[] = []): Listing[] => [
      listFolder(tree.path, (path) => path === ".git" || (tracked.has(path) && !rebuilt.includes(path))),
      listFolder(sandbox.buildHome.path, (path) => DOWNLOADS.test(path) || PACKAGE_SETTINGS.includes(path)),
    ];
    const before = list();
    const readSoFar = watchReads(tree.path, [...tracked]);
    let read = new Set<string>();
    await run(() => {
      read = new Set([...read, ...readSoFar()]);
    });
    await refreshIndex(tree);
    const kindOf = kindOfPath(sandbox.config);
    const after = list((await modifiedPaths(tree)).filter((path) => kindOf(path) === "implementation"));

    const fill = async (folder: string): Promise<void> => {
      const limits = { sandboxFolder: sandbox.folder, secrets: this.#secrets, mostBytes: CACHE_LIMIT / 2 };
      const [root, home] = await Promise.all(
        this.#placesOf(tree).map(({ name, path }, index) =>
          packChanges(path, [before[index], after[index]] as [Listing, Listing], join(folder, `${name}.tar`), limits),
        ),
      );
      const entry = {
        madeAt: Date.now(),
        inputs: this.#inputsOf(step, files, read).map(({ path, blob }) => [path, blob]),
        root: tree.path,
        sandboxFolder: sandbox.folder,
        fallback: await fallbackInUse(sandbox, step),
        changes: { root, home },
      };
      await writeFile(join(folder, "entry.json"), JSON.stringify(entry));
    };
    try {
      const entry = await addEntry(this.#folder, key, fill);
      await trimCache(this.#folder, CACHE_LIMIT);
      return entry;
    } catch (error) {
      // The step has worked, so the run goes on.
      this.warnings.push(`The ${step} is not cached, so the next run repeats it: ${firstLine(messageOf(error))}.`);
      return undefined;
    }
  }

  /** Installers read a README for the package's description, and `git status` reads everything. Neither depends on docs. */
  #inputsOf(step: BuildStep, files: Change[], read: Set<string>): Change[] {
    const { config } = this.#sandbox;
    const [kindOf, isTutorial] = [kindOfPath(config), globMatcher(config.tutorials)];
    const isExempt = (path: string): boolean =>
      kindOf(path) !== "implementation" &&
      (read.size === files.length || (step === "setup" && (PROSE.test(path) || isTutorial(path))));
    return files.filter(({ path }) => read.has(path) && !isExempt(path));
  }

  #placesOf(tree: WorkTree): { name: "root" | "home"; path: string }[] {
    return [
      { name: "root", path: tree.path },
      { name: "home", path: this.#sandbox.buildHome.path },
    ];
  }
}
