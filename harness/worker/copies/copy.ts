import { existsSync, statSync, writeFileSync } from "node:fs";
import { mkdtemp } from "node:fs/promises";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { kindOfPath } from "../../proof/path-kinds.ts";
import { writeShims } from "../../suite/runner/programs.ts";
import { changesBetween } from "../../system/git/changes.ts";
import {
  modifiedPaths,
  openWorkTree,
  pointGitFolderAt,
  replaceGitFolder,
  resetFiles,
  restoreTrackedFiles,
  trackedPaths,
  untrackedPaths,
  type WorkTree,
} from "../../system/git/work-tree.ts";
import { isInside } from "../../system/process/environment.ts";
import type { RunStep, StepCache } from "../cache/step-cache.ts";
import { BASE_KEY, type BuildCache, buildKey, type Products } from "./builds.ts";
import { copyPath, restorePaths } from "./folder-copy.ts";
import { kibibytesOf, mayHaveNewFiles, touchedSince } from "./folder-walk.ts";
import type { SandboxContext } from "./sandbox-context.ts";
import { runWithFallbacks } from "./step-fallbacks.ts";

const CLOCK_TICK = 10;

/** A clone with its own git directory and no remote, reused from task to task. */
export class Copy {
  /** Holds the clone and, beside it, its index, its program shims and its agent's folder. */
  readonly folder: string;
  readonly tree: WorkTree;
  readonly shims: string;
  readonly #sandbox: SandboxContext;
  readonly #builds: BuildCache;
  readonly #stepCache: StepCache | undefined;
  readonly #stamp: string;
  #products: Products = new Map();
  /** The commit that is checked out. Unset while a checkout is under way, or after one has failed. */
  #commit: string | undefined;
  #scannedPaths: string[] | undefined;
  #hasOnlyTracked = false;

  /** The names of all copies are equally long, which the step cache relies on. */
  static async create(
    sandbox: SandboxContext,
    purpose: "proof" | "agent",
    builds: BuildCache,
    stepCache?: StepCache,
  ): Promise<Copy> {
    const folder = await mkdtemp(join(sandbox.folder, `${purpose}-`));
    return new Copy(
      sandbox,
      builds,
      folder,
      await openWorkTree(sandbox.mirror, join(folder, "repository"), join(folder, "index")),
      stepCache,
    );
  }

  private constructor(
    sandbox: SandboxContext,
    builds: BuildCache,
    folder: string,
    tree: WorkTree,
    stepCache?: StepCache,
  ) {
    this.#stepCache = stepCache;
    this.#sandbox = sandbox;
    this.#builds = builds;
    this.folder = folder;
    this.tree = tree;
    this.shims = join(folder, "programs");
    this.#stamp = join(folder, "stamp");
  }

  get root(): string {
    return this.tree.path;
  }

  /** The paths that `setup` and `build` made. */
  get products(): string[] {
    return [...this.#products.keys()];
  }

  /**
   * Leaves exactly `commit` here, with the products of the commit `built`. Throws StepFailure if setup or build fails.
   */
  async checkOut(commit: string, signal: AbortSignal, built = commit): Promise<void> {
    if (built !== commit) {
      await this.checkOut(built, signal);
      await restoreTrackedFiles(this.tree, commit);
      return this.#finishCheckOut(commit, this.#products);
    }
    const { config, mirror, base } = this.#sandbox;
    const changes = config.setup || config.build ? await changesBetween(mirror, base, commit) : [];
    const { key, needsSetup } = buildKey(this.#sandbox, changes);
    if (key !== BASE_KEY && !this.#builds.byKey.has(BASE_KEY)) await this.checkOut(base, signal);

    const known = await this.#builds.byKey.get(key);
    if (known) await this.#layOut(commit, known);
    else {
      const building = this.#build(commit, key === BASE_KEY, needsSetup, signal);
      // A failed build is thrown below. Another copy that waits for it gets undefined, and builds for itself.
      this.#builds.byKey.set(
        key,
        building.catch(() => undefined),
      );
      await building;
    }
    writeShims(this.shims, this.root, config);
  }

  /** The paths touched since the last checkout. The next `checkOut` reuses them, so nothing may run here until then. */
  scanTouched(): string[] {
    this.#scannedPaths = this.#touched(["."]);
    return this.#scannedPaths;
  }

  /** Records that the scan found no untracked files but the products, so the next `checkOut` need not look for any. */
  markOnlyTracked(): void {
    this.#hasOnlyTracked = true;
  }

  /** The tracked files and products that have been written to since the last checkout. */
  async touchedFiles(): Promise<string[]> {
    const paths = this.#touched(["."]).filter((path) => !/(^|\/)(\.git|\.cache|__pycache__)(\/|$)/.test(path));
    if (paths.length === 0) return [];
    const tracked = new Set(await trackedPaths(this.tree));
    const wasMade = (path: string): boolean =>
      [...this.#products].some(
        ([top, store]) =>
          store && isInside(path, top) && statSync(join(store, path), { throwIfNoEntry: false })?.isFile(),
      );
    return paths.filter((path) => tracked.has(path) || wasMade(path));
  }

  #touched(paths: string[]): string[] {
    return [...touchedSince(this.#stamp, this.root, paths)];
  }

  #isGitUntouched(): boolean {
    return existsSync(this.#stamp) && this.#touched([".git"]).length === 0;
  }

  /** Makes the files match `commit` and the `wanted` products, rewriting as little as possible. */
  async #layOut(commit: string, wanted: Products): Promise<void> {
    const kept = [...wanted]
      .filter(([path, store]) => store && this.#products.get(path) === store)
      .map(([path]) => path);
    const [laidOut, scanned, hasOnlyTracked] = [this.#commit, this.#scannedPaths, this.#hasOnlyTracked];
    this.#scannedPaths = undefined;
    this.#hasOnlyTracked = false;
    const isClean = laidOut === commit && (scanned ?? this.#touched(["."])).length === 0;
    if (isClean && kept.length === wanted.size && kept.length === this.#products.size && this.#isGitUntouched()) return;
    const mayHaveUntracked =
      laidOut === undefined || (!isClean && !hasOnlyTracked && mayHaveNewFiles(this.#stamp, this.root, kept));
    this.#commit = undefined;
    if (mayHaveUntracked || kept.length < this.#products.size) await resetFiles(this.tree, commit, kept);
    else if (!isClean) await restoreTrackedFiles(this.tree, commit);

    const touched = isClean ? [] : this.#touched(kept);
    for (const [path, store = ""] of wanted) {
      if (!kept.includes(path)) await copyPath(store, this.root, path);
      else
        await restorePaths(
          store,
          this.root,
          touched.filter((other) => isInside(other, path)),
        );
    }
    await this.#finishCheckOut(commit, wanted);
  }

  /** Runs `setup` if needed, and `build`. Returns the products, unless the cache had no room for them. */
  async #build(
    commit: string,
    isBase: boolean,
    needsSetup: boolean,
    signal: AbortSignal,
  ): Promise<Products | undefined> {
    const sandbox = this.#sandbox;
    const baseProducts: Products = (isBase ? undefined : await this.#builds.byKey.get(BASE_KEY)) ?? new Map();
    await this.#layOut(commit, baseProducts);
    const submodules = Object.entries(sandbox.submodules);
    if (!sandbox.config.setup && !sandbox.config.build && submodules.length === 0) return baseProducts;
    for (const [path, files] of isBase ? submodules : []) {
      await restoreTrackedFiles(
        await openWorkTree(sandbox.mirror, join(this.root, path), join(this.folder, `index-${files}`)),
        files,
      );
    }
    const cache = isBase ? this.#stepCache : undefined;
    for (const step of isBase || needsSetup ? (["setup", "build"] as const) : (["build"] as const)) {
      const run: RunStep = (hasRun) => {
        const afterEach = async (): Promise<void> => {
          hasRun();
          // Installers may rewrite manifests and lockfiles, and the copy must match the commit.
          if (step === "setup") await restoreTrackedFiles(this.tree, commit);
        };
        return runWithFallbacks(sandbox, step, { root: this.root, isBase, afterEach }, signal);
      };
      await (cache ? cache.provide(step, this.tree, run) : run(() => undefined));
    }

    const kindOf = kindOfPath(sandbox.config);
    const rebuilt = (await modifiedPaths(this.tree)).filter((path) => kindOf(path) === "implementation");
    const outermost = submodules
      .map(([path]) => path)
      .filter((path, _, all) => !all.some((other) => other !== path && isInside(path, other)));
    const paths = [...new Set([...(await untrackedPaths(this.tree)), ...rebuilt, ...outermost])];
    const touched = this.#touched(paths.filter((path) => baseProducts.has(path)));
    const fresh = paths.filter((path) => !baseProducts.has(path) || touched.some((other) => isInside(other, path)));

    const size = isBase ? 0 : kibibytesOf(this.root, fresh);
    const store = size <= this.#builds.freeKibibytes ? await mkdtemp(join(sandbox.folder, "products-")) : undefined;
    if (store) {
      this.#builds.freeKibibytes -= size;
      for (const path of fresh) await copyPath(this.root, store, path);
    }
    const products: Products = new Map(
      paths.map((path) => [path, fresh.includes(path) ? store : baseProducts.get(path)]),
    );
    await this.#finishCheckOut(commit, products);
    return store ? products : undefined;
  }

  async #finishCheckOut(commit: string, products: Products): Promise<void> {
    this.#products = products;
    if (!this.#isGitUntouched()) await replaceGitFolder(this.tree);
    pointGitFolderAt(this.tree, commit, this.products);
    writeFileSync(this.#stamp, commit);
    this.#commit = commit;
    // File times come from a coarse clock. Wait a tick, so that any later write is dated after the stamp.
    await sleep(CLOCK_TICK);
  }
}
