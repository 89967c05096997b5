import { existsSync, readdirSync } from "node:fs";
import { mkdtemp } from "node:fs/promises";
import { join } from "node:path";
import { isDeepStrictEqual } from "node:util";
import type { MeasureResult } from "../../proof/measure.ts";
import { removeFolder } from "../../system/process/remove-folder.ts";
import { SHARED_WITH_COPIES } from "../builds/build-home.ts";
import { Builds } from "../builds/builds.ts";
import { listBase } from "../builds/kept-builds.ts";
import { openSandboxContext, type SandboxContext } from "../builds/sandbox-context.ts";
import type { PastRequest, Preparation } from "../protocol.ts";
import { Copy } from "./copy.ts";
import { createProver, measureIn, type Prover } from "./prover.ts";

const MOST_KEPT = 3;

/**
 * Measures old commits, one at a time. Each way of building gets a copy and a HOME of its own, so an old `setup` sees
 * no token and leaves nothing for today's, and no agent's proof waits behind it.
 */
export class Past {
  readonly #preparation: Preparation;
  readonly #today: SandboxContext;
  readonly #builds: Builds;
  readonly #provers = new Map<string, Prover>();

  constructor(preparation: Preparation, today: SandboxContext, builds: Builds) {
    this.#preparation = preparation;
    this.#today = today;
    this.#builds = builds;
  }

  async measure({ built, recipe, submodules, ...request }: PastRequest, signal: AbortSignal): Promise<MeasureResult> {
    const key = JSON.stringify([recipe, submodules]);
    const prover = this.#provers.get(key) ?? (await this.#open({ built, recipe, submodules }));
    this.#provers.set(key, prover);
    const result = await measureIn(prover, request, signal, built);
    // Later commits are built only once the copy's base is, so a base that does not build is of no use.
    if (result.unbuildable && prover.sandbox.base === built) await this.#drop(key);
    for (const oldest of [...this.#provers.keys()].slice(0, -MOST_KEPT)) await this.#drop(oldest);
    return result;
  }

  async close(): Promise<void> {
    await Promise.all([...this.#provers.values()].map(({ runner }) => runner.close()));
  }

  async #open({ built, recipe, submodules }: Pick<PastRequest, "built" | "recipe" | "submodules">): Promise<Prover> {
    const { config, registryVariables = {} } = this.#preparation;
    const { folder, mirror, base, buildHome } = this.#today;
    // Today's products save a `setup`, unless they rely on what it left in today's HOME.
    const usesHome = SHARED_WITH_COPIES.map((name) => join(buildHome.path, name)).some(
      (path) => existsSync(path) && readdirSync(path).length > 0,
    );
    const isSame = (["bin", "setup", "build"] as const).every((key) =>
      isDeepStrictEqual(recipe[key] || null, config[key] || null),
    );
    const known =
      isSame && !usesHome && isDeepStrictEqual(submodules, this.#today.submodules)
        ? Object.values(this.#builds.atBase)
        : [];
    const sandbox = await openSandboxContext(
      {
        ...this.#preparation,
        folder: await mkdtemp(join(folder, "past-")),
        repository: mirror.path,
        base: known.length > 0 ? base : built,
        submodules,
        cache: undefined,
        config: { ...config, ...recipe },
        registryVariables: Object.fromEntries(Object.keys(registryVariables).map((name) => [name, ""])),
        isBaseUntrusted: true,
      },
      this.#today,
    );
    sandbox.objectFolders.push(...this.#today.objectFolders, join(folder, "modules"));
    // As kept ones, today's stores are never removed to make room.
    const kept = known.map((made) => ({ ...made, isKept: true }));
    return createProver(
      sandbox,
      await Copy.create(sandbox, "proof", new Builds(sandbox, await listBase(sandbox), kept)),
    );
  }

  async #drop(key: string): Promise<void> {
    const prover = this.#provers.get(key);
    this.#provers.delete(key);
    await prover?.runner.close();
    if (prover) await removeFolder(prover.sandbox.folder);
  }
}
