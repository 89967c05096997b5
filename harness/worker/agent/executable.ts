import { accessSync, constants, existsSync, realpathSync, statSync } from "node:fs";
import { homedir } from "node:os";
import { delimiter, dirname, isAbsolute, join, resolve } from "node:path";
import type { Agent } from "../../agents/agent.ts";
import { ifCode, UserError } from "../../system/errors.ts";
import { isSharedFolder } from "../../system/process/confinement.ts";
import { isMixedFolder } from "../../system/process/tool-folders.ts";

/** An agent's command with its files located, and the paths that confinement must let it read. */
export type AgentExecutable = { argv: string[]; readable: string[] };

/**
 * Finds the files that an agent's command names, and what must be readable for them to run. A relative path is
 * looked for in the copy at `root`, and then in the user's `checkouts`, where it may be uncommitted.
 */
export function locateAgent(agent: Agent, argv: string[], root: string, checkouts: string[]): AgentExecutable {
  const findOutsideCopy = (word: string): string | undefined =>
    word.startsWith("-") || (!isAbsolute(word) && existsSync(resolve(root, word)))
      ? undefined
      : (isAbsolute(word) ? [word] : checkouts.map((checkout) => resolve(checkout, word))).find(isFile);
  const [name = "", ...args] = argv;
  const executable = name.includes("/") ? (findOutsideCopy(name) ?? resolve(root, name)) : onPath(name);
  if (!executable || !isFile(executable))
    throw new UserError(`The agent's command, ${name}, was not found. ${agent.installHint}`);
  if (!isExecutable(executable))
    throw new UserError(`The agent's command, ${name}, is not executable. Run \`chmod +x ${name}\`.`);

  const located = [executable, ...args.map((word) => findOutsideCopy(word) ?? word)];
  const files = located.filter((word) => isAbsolute(word) && isFile(word) && !word.startsWith(`${root}/`));
  const readable = files.flatMap((file) => [file, realpathSync(file)]).map((file) => readablePathFor(file, checkouts));
  return { argv: located, readable };
}

// A script needs its folder or its node_modules. In a shared folder such as HOME or ~/Downloads, expose only the file itself.
function readablePathFor(file: string, checkouts: string[]): string {
  const folder = /^.*?\/node_modules(?=\/)/.exec(file)?.[0] ?? dirname(file);
  return isSharedFolder(folder, checkouts) || isMixedFolder(folder, homedir()) ? file : folder;
}

function onPath(name: string): string | undefined {
  const candidates = (process.env.PATH ?? "").split(delimiter).map((folder) => join(folder, name));
  return candidates.find((file) => isAbsolute(file) && isFile(file) && isExecutable(file));
}

function isFile(path: string): boolean {
  return existsSync(path) && statSync(path).isFile();
}

function isExecutable(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return true;
  } catch (error) {
    return ifCode(["EACCES", "EPERM", "ENOENT"], false)(error);
  }
}
