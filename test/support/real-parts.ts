import { readdirSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { homedir } from "node:os";
import { basename, join } from "node:path";
import { execa } from "execa";
import { packageManagerEnv, pickEnv, toolchainFolders } from "../../harness/system/process/environment.ts";
import { Project, ROOT, temporaryFolder } from "./project.ts";

const PARTS = join(ROOT, "test/real/parts");

export const requirePart = createRequire(join(PARTS, "package.json"));

/** The pinned install of an agent's CLI. Whatever is on this machine's PATH is never used. */
export function partCommand(name) {
  return join(PARTS, "node_modules/.bin", name);
}

/** What npm needs in order to reach the registry from a test's own HOME. */
export const REGISTRY_ENV = {
  ...pickEnv((name) => /^(NODE_EXTRA_CA_CERTS|SSL_CERT_FILE|https?_proxy|no_proxy)$/i.test(name)),
  npm_config_userconfig: join(homedir(), ".npmrc"),
  ...packageManagerEnv(),
  npm_config_cache: join(homedir(), ".npm"),
  npm_config_prefer_offline: "true",
  npm_config_audit: "false",
};

const unpack = (folder, target) =>
  execa("tar", ["xzf", join(folder, readdirSync(folder)[0]), "--strip-components=1", "--no-same-owner", "-C", target]);

/** Each puts one published package's files into `target`, with its registry's own client. `cwd` is an empty folder. */
const DOWNLOADS = {
  async npm(name, version, cwd, target) {
    await execa("npm", ["pack", `${name}@${version}`], { cwd });
    await unpack(cwd, target);
  },
  async deb(name, version, cwd, target) {
    await execa("apt-get", ["download", `${name}=${version}`], { cwd });
    await execa("dpkg", ["-x", join(cwd, readdirSync(cwd)[0]), target]);
  },
  async pypi(name, version, cwd, target) {
    await execa("python3", ["-m", "pip", "download", "--no-deps", "--no-binary", name, `${name}==${version}`], { cwd });
    await unpack(cwd, target);
  },
  async crate(name, version, cwd, target) {
    const env = { CARGO_HOME: join(cwd, "cargo") };
    await execa("cargo", ["info", `${name}@${version}`], { cwd, env });
    const cache = join(env.CARGO_HOME, "registry/cache");
    await unpack(join(cache, readdirSync(cache)[0]), target);
  },
  async go(name, version, cwd, target) {
    const { stdout } = await execa("go", ["mod", "download", "-json", `${name}@${version}`], { cwd });
    await execa("cp", ["-R", "--no-preserve=mode", `${JSON.parse(stdout).Dir}/.`, target]);
  },
};

/** A published package as a git repository, with no dependency installed. */
export async function publishedProject({ name, version, source = "npm", with: extra }) {
  const project = new Project({}, { commit: false, name: basename(name) });
  await DOWNLOADS[source](name, version, temporaryFolder("download"), project.path);

  if (extra) {
    const manifest = JSON.parse(readFileSync(join(project.path, "package.json"), "utf8"));
    const [dependency, range] = extra.split("@");
    project.write({ "package.json": { ...manifest, dependencies: { ...manifest.dependencies, [dependency]: range } } });
  }
  Object.assign(project.env, REGISTRY_ENV, toolchainFolders());
  project.commit();
  return project;
}
