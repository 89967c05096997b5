import { existsSync } from "node:fs";
import { mkdir, rm, symlink, writeFile } from "node:fs/promises";
import { homedir } from "node:os";
import { dirname, join } from "node:path";
import { type Env, packageManagerEnv } from "../../system/process/environment.ts";
import { PACKAGE_SETTINGS, type PackageSettings } from "../../system/process/package-settings.ts";

/**
 * The HOME of `setup` and `build`. It links to this machine's package-manager settings, and fills the gaps with those
 * forwarded from the user's machine.
 */
export class BuildHome {
  readonly path: string;
  /** The files that its links lead to. */
  readonly linked: string[];
  readonly env: Env;
  readonly #forwarded: [string, string][];
  #installers = 0;

  static async create(path: string, forwarded: PackageSettings = { files: {}, env: {} }): Promise<BuildHome> {
    const own = PACKAGE_SETTINGS.filter((name) => existsSync(join(homedir(), name)));
    const lacking = Object.entries(forwarded.files).filter(([name]) => !own.includes(name));
    await mkdir(path, { recursive: true });
    for (const name of [...own, ...lacking.map(([other]) => other)])
      await mkdir(dirname(join(path, name)), { recursive: true });
    for (const name of own.filter((one) => !existsSync(join(path, one))))
      await symlink(join(homedir(), name), join(path, name));
    return new BuildHome(path, own, lacking, forwarded.env);
  }

  private constructor(path: string, own: string[], forwarded: [string, string][], env: Env) {
    this.path = path;
    this.linked = own.map((name) => join(homedir(), name));
    this.env = { ...env, ...packageManagerEnv() };
    this.#forwarded = forwarded;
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
