import { existsSync, lstatSync, readdirSync, readlinkSync, realpathSync, statSync } from "node:fs";
import { basename, delimiter, dirname, join, relative, resolve } from "node:path";
import { unlessUnreadable } from "../errors.ts";
import { isInside } from "./environment.ts";
import { CODE_FILE, filesStartedBy, installedParts } from "./tool-parts.ts";

/** The files and folders that tools need, and the links on the way to them. No path leads through a link. */
export type ToolPaths = { readable: string[]; links: string[] };

const COMMAND_FOLDER = /^(s?bin|\.bin|shims)$/;
const MIXED_FOLDER = /^(|\.local(\/share|\/state)?|\.config|\.cache|Downloads|Desktop|Documents)$/;

/**
 * What must stay readable, inside the `hidden` folders, for the commands on a PATH to work. A tool's folder is never
 * exposed whole, because its login often lies there. Nothing in `settled` is looked at.
 */
export function toolPaths(path: string, hidden: string[], settled: string[] = []): ToolPaths {
  const [readable, links, visited] = [new Set<string>(), new Set<string>(), new Set<string>()];
  const topOf = (file: string): string | undefined =>
    settled.some((folder) => isInside(file, folder)) ? undefined : hidden.findLast((top) => isInside(file, top));
  const isMixed = (folder: string): boolean => isMixedFolder(folder, topOf(folder) ?? folder);

  /** Returns the real path of a file that is hidden and exists, and keeps the links that lead to it. */
  const follow = (file: string): string | undefined => {
    if (!existsSync(file)) return undefined;
    const real = realpathSync.native(file);
    if (real !== file) for (const link of linksOnTheWay(file)) if (topOf(link)) links.add(link);
    return topOf(real) && !hidden.includes(real) ? real : undefined;
  };
  const expose = (file: string): void => {
    const real = follow(file);
    if (real && !isMixed(real)) readable.add(real);
  };
  const addInstallation = (folder: string): void => {
    if (relative(topOf(folder) ?? folder, folder) === ".local") expose(join(folder, "lib"));
    else if (!isMixed(folder)) for (const part of installedParts(folder)) expose(part);
  };
  const addCommand = (file: string): void => {
    const real = follow(file);
    // A virtual environment's interpreter is a link, and finds its packages beside that link.
    if (existsSync(join(dirname(file), "../pyvenv.cfg"))) addFolder(dirname(file));
    if (!real || visited.has(real) || !statSync(real).isFile()) return;
    visited.add(real);
    const [folder, modules] = [dirname(real), /^.*?\/node_modules(?=\/)/.exec(real)?.[0]];
    readable.add(modules ?? real);
    if (modules) return;
    if (COMMAND_FOLDER.test(basename(folder))) addFolder(folder);
    else addNeighbours(folder);
    for (const started of filesStartedBy(real)) addCommand(started);
  };
  const addNeighbours = (folder: string): void => {
    if (isMixed(folder) || visited.has(`${folder}/`)) return;
    visited.add(`${folder}/`);
    addInstallation(folder);
    for (const name of entriesOf(folder)) if (CODE_FILE.test(name)) expose(join(folder, name));
  };
  const addFolder = (given: string): void => {
    const folder = follow(given);
    if (!folder || visited.has(folder)) return;
    visited.add(folder);
    const holdsOnlyCommands = COMMAND_FOLDER.test(basename(folder));
    if (holdsOnlyCommands) {
      readable.add(folder);
      addInstallation(dirname(folder));
    }
    for (const name of entriesOf(folder)) if (isCommand(join(folder, name))) addCommand(join(folder, name));
  };

  for (const folder of path.split(delimiter).filter(Boolean)) addFolder(resolve(folder));
  const isCovered = (file: string): boolean => [...readable].some((other) => other !== file && isInside(file, other));
  return {
    readable: [...readable].filter((file) => !isCovered(file)),
    links: [...links].filter((link) => !isCovered(link)),
  };
}

/** Whether a folder in `home` holds the user's own files, or those of many programs, rather than one tool's. */
export function isMixedFolder(folder: string, home: string): boolean {
  return MIXED_FOLDER.test(relative(home, folder));
}

/** Every link that the system follows to reach `path`, which must exist. */
function linksOnTheWay(path: string): string[] {
  if (path === dirname(path)) return [];
  const here = join(realpathSync.native(dirname(path)), basename(path));
  const target = lstatSync(here).isSymbolicLink() ? resolve(dirname(here), readlinkSync(here)) : undefined;
  const onward = target && existsSync(target) ? linksOnTheWay(target) : [];
  return [...linksOnTheWay(dirname(path)), ...(target ? [here] : []), ...onward];
}

function entriesOf(folder: string): string[] {
  return unlessUnreadable(() => readdirSync(folder)) ?? [];
}

function isCommand(file: string): boolean {
  const stats = existsSync(file) ? statSync(file) : undefined;
  return !!stats?.isFile() && (stats.mode & 0o111) !== 0;
}
