import { cpSync, existsSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { homedir } from "node:os";
import { basename, join } from "node:path";
import { execaSync } from "execa";
import { packageManagerEnv, pickEnv, toolchainFolders } from "../../harness/system/process/environment.ts";
import { DOWNLOADS } from "../../scripts/downloads.ts";
import { Project, ROOT, temporaryFolder } from "./project.ts";

const PARTS = join(ROOT, "test/real/parts");

export const requirePart = createRequire(join(PARTS, "package.json"));

/** The pinned install of an agent's CLI. Whatever is on this machine's PATH is never used. */
export function partCommand(name) {
  return join(PARTS, "node_modules/.bin", name);
}

/** The folder of Node 24 and npm 12, which refuses git and tarball URLs and skips install scripts unless told otherwise. */
export const NEWEST_NODE = join(PARTS, ".cache/node-24/node_modules/.bin");

/** What npm needs in order to reach the registry from a test's own HOME. */
export const REGISTRY_ENV = {
  ...pickEnv((name) => /^(NODE_EXTRA_CA_CERTS|SSL_CERT_FILE|https?_proxy|no_proxy)$/i.test(name)),
  npm_config_userconfig: join(homedir(), ".npmrc"),
  ...packageManagerEnv(),
  npm_config_cache: join(homedir(), ".npm"),
  npm_config_prefer_offline: "true",
  npm_config_audit: "false",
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

/** This checkout's files as a repository of their own, so that uncommitted work is tested too. */
export function ownRepository() {
  const project = new Project({}, { commit: false, name: "mapmend" });
  const { stdout } = execaSync("git", ["ls-files", "-z", "--cached", "--others", "--exclude-standard"], { cwd: ROOT });
  for (const file of stdout.split("\0").filter((name) => name && existsSync(join(ROOT, name))))
    cpSync(join(ROOT, file), join(project.path, file));
  project.commit();
  return project;
}
