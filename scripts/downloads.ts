// Fetches published packages, for the tests and benchmarks that run their docs.
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";

type Download = (name: string, version: string, cwd: string, target: string) => Promise<void>;

const firstIn = (folder: string): string => join(folder, readdirSync(folder)[0] ?? "");

const unpack = (folder: string, target: string): Promise<unknown> =>
  execa("tar", ["xzf", firstIn(folder), "--strip-components=1", "--no-same-owner", "-C", target]);

/** Each puts one published package's files into `target`, with its registry's own client. `cwd` is an empty folder. */
export const DOWNLOADS = {
  async npm(name, version, cwd, target) {
    await execa("npm", ["pack", `${name}@${version}`], { cwd });
    await unpack(cwd, target);
  },
  async deb(name, version, cwd, target) {
    await execa("apt-get", ["download", `${name}=${version}`], { cwd });
    await execa("dpkg", ["-x", firstIn(cwd), target]);
  },
  async pypi(name, version, cwd, target) {
    await execa("python3", ["-m", "pip", "download", "--no-deps", "--no-binary", name, `${name}==${version}`], { cwd });
    await unpack(cwd, target);
  },
  async crate(name, version, cwd, target) {
    const env = { CARGO_HOME: join(cwd, "cargo") };
    await execa("cargo", ["info", `${name}@${version}`], { cwd, env });
    const cache = join(env.CARGO_HOME, "registry/cache");
    await unpack(firstIn(cache), target);
  },
  async go(name, version, cwd, target) {
    const { stdout } = await execa("go", ["mod", "download", "-json", `${name}@${version}`], { cwd });
    await execa("cp", ["-R", "--no-preserve=mode", `${JSON.parse(stdout).Dir}/.`, target]);
  },
} satisfies Record<string, Download>;
