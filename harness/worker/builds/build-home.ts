import { existsSync } from "node:fs";
import { mkdir, readdir, rename, rm, symlink, writeFile } from "node:fs/promises";
import { dirname, isAbsolute, join } from "node:path";
import { cargoSettings, goSettings } from "../../system/process/compiler-settings.ts";
import { isSharedFolder } from "../../system/process/confinement.ts";
import { compilerEnv, type Env, packageManagerEnv, withHome } from "../../system/process/environment.ts";
import {
  type PackageSettings,
  PNPM_ON_MACOS,
  readSettingsFiles,
  settingsFile,
} from "../../system/process/package-settings.ts";
import {
  isGitHubToken,
  settingsWithoutCredentials,
  withoutCredentials,
} from "../../system/process/registry-variables.ts";
import { removeFolder } from "../../system/process/remove-folder.ts";
import { copyPath } from "./products.ts";
import { HOME_CACHES } from "./toolchain-caches.ts";

/** The name of a HOME's folder. */
export const BUILD_HOME = "build-home";
/** Holds a copy of a kept HOME, from before any command ran there that later runs should not trust. */
const BACKUP = "home-backup";

export const CARGO_SETTINGS = ".cargo/config.toml";
const GO_SETTINGS = ".config/go/env";
const NAMES_SETTINGS_FILE = /(user|global)config$|(config|auth)_file$/i;
/** The files in this folder are linked into the HOME, where pnpm would not look while the variable is set. */
const PNPM_FOLDER_VARIABLE = "PNPM_CONFIG_HOME";
/** What npm sets by itself for a script, so that `npm run` and `npx` would never share a cached build. */
const DESCRIBES_CALLER =
  /^npm_config_(user_agent|cache|global_prefix|(user|global)config|init_module|no_?proxy|node_gyp|npm_version|yes)$/;

/** Where installers leave what a copy goes on using: Yarn's archives, uv's Pythons, and fetched modules and crates. */
export const SHARED_WITH_COPIES: string[] = [
  ...[".yarn/berry", ".local/share/uv/python", ".package-managers"],
  ...["go/pkg/mod", ".cargo/registry", ".cargo/git"],
];

/** What a step gets of the user's settings: variables, and the paths that it must be able to read. */
export type StepSettings = { env: Env; readable: string[] };

/**
 * The HOME of `setup` and `build`. It links to this machine's package-manager settings, and fills the gaps with those
 * forwarded from the user's machine. Cargo's and Go's are needed to build too, so they are kept apart from their tokens.
 */
export class BuildHome {
  /** It is set by `open`. */
  path = "";
  /** Cargo's settings, without tokens. */
  readonly cargoSettings: string;
  readonly #own: Record<string, string>;
  readonly #forwarded: [string, string][];
  readonly #env: Env;
  readonly #named: Env;
  readonly #private: string[];
  readonly #isTokenless: boolean;
  #installers = 0;
  /** Set once an agent's code has run here. It may have left a trap, so no later installer gets `#named`. */
  #isTainted = false;
  #backUp: (() => Promise<void>) | undefined;

  /** `named` are the variables that the registry settings name. A tokenless HOME gets the settings without credentials. */
  static async create(
    named: Env,
    privateFolders: string[],
    forwarded: PackageSettings = { files: {}, env: {} },
    isTokenless = false,
  ): Promise<BuildHome> {
    return new BuildHome(await readSettingsFiles(), forwarded, named, privateFolders, isTokenless);
  }

  /** Undoes all that was done to the HOME in `folder` after its `seal`. */
  static async restore(folder: string): Promise<void> {
    if (!existsSync(join(folder, BACKUP))) return;
    await removeFolder(join(folder, BUILD_HOME));
    await rename(join(folder, BACKUP), join(folder, BUILD_HOME));
  }

  private constructor(
    own: Record<string, string>,
    forwarded: PackageSettings,
    named: Env,
    privateFolders: string[],
    isTokenless: boolean,
  ) {
    const all = { ...forwarded.files, ...own };
    const cargo = cargoSettings(all[CARGO_SETTINGS] ?? "");
    const others = Object.entries(all)
      .filter(([name]) => name !== CARGO_SETTINGS && name !== GO_SETTINGS)
      .map(([name, text]): [string, string] => [name, isTokenless ? settingsWithoutCredentials(name, text) : text]);
    const variables = { ...cargo.env, ...goSettings(all[GO_SETTINGS] ?? ""), ...forwarded.env, ...packageManagerEnv() };
    this.cargoSettings = cargo.text.trim();
    this.#own = Object.fromEntries(others.filter(([name]) => name in own));
    this.#forwarded = others.filter(([name]) => !(name in own));
    this.#env = Object.fromEntries(
      Object.entries({ ...variables, ...compilerEnv() }).filter(
        ([name, value]) =>
          name !== PNPM_FOLDER_VARIABLE &&
          !isGitHubToken(name, value) &&
          !(isTokenless && NAMES_SETTINGS_FILE.test(name)),
      ),
    );
    this.#named = named;
    this.#isTokenless = isTokenless;
    this.#private = privateFolders;
  }

  /** Makes the HOME in `folder`, or takes over the one that is there. */
  async open(folder: string): Promise<void> {
    const path = join(folder, BUILD_HOME);
    this.path = path;
    const files = [...Object.keys(this.#own), ...this.#forwarded.map(([name]) => name), CARGO_SETTINGS];
    for (const name of [...SHARED_WITH_COPIES, ...files.map(dirname)])
      await mkdir(join(path, name), { recursive: true });
    for (const name of Object.keys(this.#own).filter((one) => !existsSync(join(path, one)))) {
      await rm(join(path, name), { force: true });
      await (this.#isTokenless
        ? writeFile(join(path, name), this.#own[name] ?? "")
        : symlink(settingsFile(name), join(path, name)));
    }
    if (this.cargoSettings) await writeFile(join(path, CARGO_SETTINGS), this.cargoSettings);
    if (process.platform === "darwin") await linkPnpmFolder(path);
  }

  /** Removes what an earlier `setup` left here, apart from the toolchains' own caches. */
  async keepOnlyCaches(folder = ""): Promise<void> {
    for (const name of await readdir(join(this.path, folder))) {
      const path = join(folder, name);
      if (HOME_CACHES.some((cache) => cache.startsWith(`${path}/`))) await this.keepOnlyCaches(path);
      else if (!HOME_CACHES.includes(path)) await removeFolder(join(this.path, path));
    }
    if (!folder) await this.open(dirname(this.path));
  }

  /** From now on, an agent's code may run here. Before the next command does, this HOME is put aside for later runs. */
  seal(): void {
    const folder = dirname(this.path);
    const backUp = async (): Promise<void> => {
      await copyPath(folder, join(folder, "copying"), BUILD_HOME);
      await rename(join(folder, "copying", BUILD_HOME), join(folder, BACKUP));
    };
    let done: Promise<void> | undefined;
    this.#backUp = () => (done ??= backUp());
  }

  async beforeCommand(): Promise<void> {
    await this.#backUp?.();
  }

  /** The settings that can change what is installed or built, without credentials. */
  describeSettings(): unknown {
    const files = [...Object.entries(this.#own), ...this.#forwarded];
    const variables = Object.entries(withoutCredentials(this.#env)).filter(([name]) => !DESCRIBES_CALLER.test(name));
    return [files.map(([name, text]) => settingsWithoutCredentials(name, text)), this.cargoSettings, variables.sort()];
  }

  get hasNamedTokens(): boolean {
    return Object.values(this.#named).some(Boolean);
  }

  /** Only an installer of the base gets credentials. Others get the named variables empty: Yarn refuses unset ones. */
  settingsFor(installs: boolean, isBase: boolean): StepSettings {
    this.#isTainted ||= !isBase;
    const own = installs && isBase ? this.#env : withoutCredentials(this.#env);
    const isTrusted = installs && !this.#isTainted;
    const named = Object.entries(this.#named).map(([name, value]) => [name, isTrusted ? value : ""]);
    const files = installs && !this.#isTokenless ? Object.keys(this.#own).map(settingsFile) : [];
    // Settings may lead to other files: a certificate, a folder of wheels, vendored crates, a linker.
    const texts = [this.cargoSettings, ...(installs ? [...Object.values(this.#own), ...Object.values(own)] : [])];
    const paths = texts.flatMap((text) => text.match(/(?<=^|[\s="']|file:\/\/)~?\/[^\s"',]+/g) ?? []).map(withHome);
    const isSafe = (path: string): boolean => isAbsolute(path) && !isSharedFolder(path, this.#private);
    const whole = installs ? Object.values(own) : [];
    return {
      env: { ...own, ...Object.fromEntries(named) },
      readable: [...files, ...[...paths, ...whole].filter(isSafe)],
    };
  }

  /** The user's settings may hold tokens, so they are on disk only while an installer runs. */
  async withSettings<T>(install: () => Promise<T>): Promise<T> {
    this.#installers += 1;
    try {
      for (const [name, text] of this.#forwarded) await writeFile(join(this.path, name), text, { mode: 0o600 });
      return await install();
    } finally {
      if (--this.#installers === 0)
        for (const [name] of this.#forwarded) await rm(join(this.path, name), { force: true });
    }
  }
}

async function linkPnpmFolder(home: string): Promise<void> {
  const link = join(home, PNPM_ON_MACOS);
  for (const folder of [dirname(link), join(home, ".config/pnpm")]) await mkdir(folder, { recursive: true });
  await rm(link, { recursive: true, force: true });
  await symlink("../../.config/pnpm", link);
}
