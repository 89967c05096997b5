import { existsSync, readdirSync, realpathSync } from "node:fs";
import { join, posix, relative } from "node:path";
import type { Repository } from "../../system/git/git.ts";
import { workingTree } from "../../system/git/tree.ts";
import { hasPrograms, programsFromRoot, runIn } from "./ecosystem.ts";
import { packageFolders, readEcosystems } from "./packages.ts";
import { type AgentConfig, CONFIG_FILE, type ConfigFile } from "./schema.ts";

/** The name of the config file in a folder, matched without regard to case. */
export function configIn(folder: string): string | undefined {
  const names = existsSync(folder) ? readdirSync(folder) : [];
  return names.includes(CONFIG_FILE) ? CONFIG_FILE : names.find((name) => name.toLowerCase() === CONFIG_FILE);
}

/**
 * The package of a monorepo that a command is meant for, or "" for the whole repository. From `cwd` upwards, it is the
 * first folder with a config or, where there is none, the first whose manifest names a program.
 */
export async function findScope(checkout: Repository, cwd: string): Promise<string> {
  const parts = relative(checkout.path, realpathSync(cwd)).split("/").filter(Boolean);
  if (process.env.MAPMEND_CONFIG || parts.length === 0 || parts[0] === "..") return "";
  const upwards = parts.map((_, index) => parts.slice(0, parts.length - index).join("/"));
  const configured = [...upwards, ""].find((folder) => configIn(join(checkout.path, folder)));
  if (configured !== undefined) return configured;

  const tree = await workingTree(checkout);
  const packages = packageFolders(tree);
  for (const folder of upwards.filter((one) => packages.includes(one)))
    if ((await readEcosystems({ tree, folder })).some(hasPrograms)) return folder;
  return "";
}

/** Rewrites a package's config so that its paths and commands work from the repository's root. */
export function withinScope(file: ConfigFile, scope: string): ConfigFile {
  if (!scope) return file;
  const pathFromRoot = (glob: string): string =>
    glob.replace(/^(!?)(.*)/, (_, not, rest) => not + posix.join(scope, rest));
  const { tutorials, bin, tests, setup, build, format, verify, rules, roles } = file;
  // An agent starts at the repository's root, so relative paths in its command are rewritten too.
  const agentFromRoot = (agent: AgentConfig): AgentConfig =>
    "command" in agent && agent.command
      ? { ...agent, command: agent.command.map((word) => (/^\.\.?\//.test(word) ? `./${pathFromRoot(word)}` : word)) }
      : agent;
  const rolesFromRoot = Object.entries(roles).map(([name, role]) => [
    name,
    role && {
      ...role,
      agent: role.agent && agentFromRoot(role.agent),
      prompt: role.prompt && pathFromRoot(role.prompt),
      extend: role.extend && pathFromRoot(role.extend),
    },
  ]);
  return {
    ...file,
    scope,
    agent: agentFromRoot(file.agent),
    tutorials: tutorials?.map(pathFromRoot),
    bin: bin && programsFromRoot(bin, scope),
    tests: { ...tests, dir: pathFromRoot(tests.dir), command: runIn(scope, tests.command) },
    ...{ setup: runIn(scope, setup), build: runIn(scope, build), verify: runIn(scope, verify) },
    // The files are given by their paths from the root, so a command that takes them must run there.
    format: format?.includes("$@") ? format : runIn(scope, format),
    rules: rules && pathFromRoot(rules),
    roles: Object.fromEntries(rolesFromRoot),
  };
}
