// Installs the system packages, npm packages and data that `npm run test:real` needs.
import { existsSync, mkdirSync, statSync } from "node:fs";
import { resolve } from "node:path";
import { $, which } from "zx";

/** Debian's packages, each under a command that it provides. */
const SYSTEM_PACKAGES = {
  ...{
    bwrap: "bubblewrap",
    chromium: "chromium",
    "pytest-3": "python3-pytest",
    ps: "procps",
    zsh: "zsh",
    fish: "fish",
  },
  ...{ podman: "podman", runc: "runc", catatonit: "catatonit", ssh: "openssh-client", sshd: "openssh-server" },
  ...{ slurmctld: "slurmctld", slurmd: "slurmd", sbatch: "slurm-client", munged: "munge", ip: "iproute2" },
  ...{ strace: "strace", cmake: "cmake", cc: "gcc", make: "make" },
};

const PARTS = "test/real/parts";

const run = $({ stdio: "inherit", env: { ...process.env, DEBIAN_FRONTEND: "noninteractive" } });

const missing = Object.entries(SYSTEM_PACKAGES)
  .filter(([command]) => !which.sync(command, { nothrow: true, path: `${process.env.PATH}:/usr/sbin` }))
  .map(([, name]) => name);
if (!which.sync("apt-get", { nothrow: true })) throw new Error("test:real needs Debian 12, or a container of it.");

// The package lists are needed even with nothing missing: one test downloads a package for its docs.
const asRoot = process.getuid?.() === 0 ? [] : ["sudo", "--preserve-env=DEBIAN_FRONTEND"];
await run`${[...asRoot, "apt-get"]} update -qq`;
if (missing.length > 0) await run`${[...asRoot, "apt-get"]} install -y -qq --no-install-recommends ${missing}`;

const installed = `${PARTS}/node_modules/.package-lock.json`;
if (!existsSync(installed) || statSync(installed).mtimeMs < statSync(`${PARTS}/package-lock.json`).mtimeMs) {
  // `npm ci` insists that the lockfile has opencode's binary for every platform, and a mirror may hold only some.
  await run`npm install --no-save --prefix ${PARTS}`;
}

// Extract only GitHub's API description: the whole package unpacks to 400 MB.
const CACHE = `${PARTS}/.cache`;
if (!existsSync(`${CACHE}/api.github.com.json`)) {
  mkdirSync(CACHE, { recursive: true });
  const archive = (await $({ cwd: CACHE })`npm pack --silent @octokit/openapi@24.0.0`).stdout.trim();
  await $({
    cwd: CACHE,
  })`tar xzf ${archive} --strip-components=2 package/generated/api.github.com.json && rm ${archive}`;
}

// Apart from the other parts, so that this `node` is on the PATH of no test that does not ask for it.
if (!existsSync(`${CACHE}/node-24/node_modules/.bin/npm`)) {
  const packages = [`node-linux-${process.arch}@24.18.1`, "npm@12.2.3"];
  await run`npm install --no-save --loglevel=error --prefix ${CACHE}/node-24 ${packages}`;
}

if (!existsSync(`${CACHE}/actionlint`)) {
  const env = { ...process.env, GOBIN: resolve(CACHE) };
  await run({ env })`go install github.com/rhysd/actionlint/cmd/actionlint@v1.7.12`;
}
