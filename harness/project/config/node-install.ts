import { posix } from "node:path";
import { readText, type Tree } from "../../system/git/tree.ts";
import { shellQuote } from "../../system/text/quoting.ts";
import { runIn } from "./ecosystem.ts";
import type { Workspace } from "./node-manifest.ts";
import type { Config } from "./schema.ts";

/** How to install a Node workspace. The commands work from the repository's root. */
export type NodeInstall = Pick<Config, "packageManager" | "setupFallbacks"> & {
  manager: string;
  setup: string;
  isLocked: boolean;
};

const LOCKFILES = [
  ["pnpm-lock.yaml", "pnpm"],
  ["yarn.lock", "yarn"],
  ["bun.lock", "bun"],
  ["bun.lockb", "bun"],
  ["package-lock.json", "npm"],
  ["npm-shrinkwrap.json", "npm"],
] as const;

/** Each manager's install that must match the lockfile, and the one that may change it. */
const INSTALLS = {
  npm: ["npm ci", "npm install"],
  pnpm: ["pnpm install --frozen-lockfile", "pnpm install --no-frozen-lockfile"],
  yarn: ["yarn install --frozen-lockfile", "yarn install"],
  berry: ["yarn install --immutable", "yarn install --no-immutable"],
  bun: ["bun install --frozen-lockfile", "bun install"],
} as const;

export const NPM_WITHOUT_LOCKFILE = "npm install --no-package-lock";

// These edit the package.json files that they are given, which are restored after setup. A flag such as `--omit=dev`
// would still resolve the development dependencies, and run a `prepare` script that needs them.
const editManifests = (edit: string): string =>
  `node -e 'for (const file of process.argv.slice(1)) { const p = JSON.parse(fs.readFileSync(file, "utf8").trim()); ${edit}delete p.devDependencies; delete p.scripts?.prepare; delete p.scripts?.prepublish; fs.writeFileSync(file, JSON.stringify(p)); }'`;
const DROP_DEVELOPMENT = editManifests("");
/** Every package manager skips an optional dependency that will not install. */
const MAKE_DEVELOPMENT_OPTIONAL = editManifests(
  "for (const [name, range] of Object.entries(p.devDependencies ?? {})) if (!p.dependencies?.[name]) (p.optionalDependencies ??= {})[name] = range; ",
);

export async function nodeInstall({ top, members }: Workspace, tree: Tree): Promise<NodeInstall> {
  const has = (file: string): boolean => tree.paths.includes(posix.join(top.folder, file));
  const [, named, pinned] = /^(npm|pnpm|yarn|bun)@(\d[\w.-]*)?/.exec(top.packageManager ?? "") ?? [];
  const [lockfile, locking] = LOCKFILES.find(([file, owner]) => has(file) && owner === (named ?? owner)) ?? [];
  const implied = has("pnpm-workspace.yaml") ? "pnpm" : has(".yarnrc.yml") ? "yarn" : "npm";
  const manager = LOCKFILES.find(([, owner]) => owner === named)?.[1] ?? locking ?? implied;
  const lock =
    manager === "pnpm" || manager === "yarn" ? await readText(tree, posix.join(top.folder, lockfile ?? "")) : "";
  const version = pinned ?? majorThatWrote(manager, lock ?? "", has(".yarnrc.yml"));
  const [frozen, open] = INSTALLS[manager === "yarn" && !/^1\b/.test(version) ? "berry" : manager];
  const install = manager === "npm" && !lockfile ? NPM_WITHOUT_LOCKFILE : open;

  const manifests = members.map(({ folder }) => shellQuote(posix.join(folder, "package.json"))).join(" ");
  const after = (edit: string, command: string): string =>
    `${edit} ${manifests} && ${runIn(top.folder, `rm -rf node_modules && ${command}`)}`;
  const without = "without the development dependencies";
  return {
    manager,
    setup: runIn(top.folder, lockfile ? frozen : install),
    isLocked: lockfile !== undefined,
    packageManager: manager === "npm" ? undefined : { name: manager, version, isPinned: pinned !== undefined },
    setupFallbacks: [
      {
        command: after(MAKE_DEVELOPMENT_OPTIONAL, install),
        note: "went on without the `prepare` script and any development dependency that will not install",
      },
      { command: after(DROP_DEVELOPMENT, install), note: `went on ${without}` },
      ...(manager === "npm"
        ? []
        : [{ command: after(DROP_DEVELOPMENT, NPM_WITHOUT_LOCKFILE), note: `installed with npm, ${without}` }]),
    ],
  };
}

/** The major version to fetch if the manager is not installed: one that reads this lockfile. */
function majorThatWrote(manager: string, lock: string, hasBerrySettings: boolean): string {
  if (manager === "pnpm") return { 5: "7", 6: "8" }[Number(/^lockfileVersion: ['"]?(\d+)/m.exec(lock)?.[1])] ?? "10";
  if (manager !== "yarn") return "1";
  const format = /^__metadata:\s+version: (\d+)/m.exec(lock)?.[1];
  if (format) return Number(format) > 6 ? "4" : Number(format) > 4 ? "3" : "2";
  return hasBerrySettings && !lock.includes("yarn lockfile v1") ? "4" : "1";
}
