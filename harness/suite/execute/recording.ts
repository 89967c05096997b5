import { lstatSync, readdirSync } from "node:fs";
import { join, relative, resolve } from "node:path";
import { unlessUnreadable } from "../../system/errors.ts";
import { isInside } from "../../system/process/environment.ts";
import { BROKEN_PIPE } from "./shell.ts";

/** One call of a program under test, with the arguments that the shell gave it. */
export type ProgramCall = { program: string; args: string[]; exitCode?: number; stdout?: string; stderr?: string };

/** What traced calls asked for in the test's folder and HOME, and whether one tried to reach a server. */
export type Trace = { missing: string[]; opened: string[]; listed: string[]; connects: boolean };

/** All that one command did. Paths are spelled as that command would spell them. */
export type Recording = {
  command: string;
  /** It is null after a timeout. */
  exitCode: number | null;
  /** The exit code comes from an inner command, such as a pipeline's first. A reader's shell would hide it. */
  failedUpstream: boolean;
  stdout: string;
  stderr: string;
  durationMs: number;
  ranProgram: boolean;
  calls: ProgramCall[];
  /** The files and folders that were there when it started. */
  files: string[];
  /** Those that it made, changed or removed. */
  changed: string[];
  stubsCalled: string[];
  trace?: Trace;
};

/** The folder in which a command starts, and the test's own folder that holds it. */
export type Place = { folder: string; top: string };

/** Paths that runtimes and version managers look for in any folder. They say nothing about what the program needs. */
const OF_THE_RUNTIME =
  /(^|\/)(node_modules|\.node_(modules|libraries)|__pycache__|\.cache|\.local\/lib|\.terminfo|glibc-hwcaps|tls)(\/|$)|(^|\/)(pyvenv\.cfg|pybuilddir\.txt|\.[\w-]+-versions?|\.pnp\.[\w.]+|<\w+>|-c|UTC)$|\.so[.\d]*$|-(wal|shm|journal)$/;

/** The first call that failed. A broken pipe, as in `tool | head`, does not count as a failure. */
export function failedCall(calls: ProgramCall[]): ProgramCall | undefined {
  return calls.find(({ exitCode }) => exitCode && exitCode !== BROKEN_PIPE);
}

export function spelledFrom({ folder, top }: Place, path: string): string {
  const home = join(top, "home");
  return isInside(path, home) && !isInside(path, folder)
    ? `~${path.slice(home.length)}`
    : relative(folder, path) || ".";
}

/** Each path in a folder, with a text that changes whenever the file does. */
export function listFolder(folder: string): [string, string][] {
  const entries = unlessUnreadable(() => readdirSync(folder, { withFileTypes: true })) ?? [];
  return entries.flatMap((entry): [string, string][] => {
    const path = join(folder, entry.name);
    if (entry.isDirectory()) return entry.name === ".cache" ? [] : [[path, "/"], ...listFolder(path)];
    const stats = unlessUnreadable(() => lstatSync(path));
    return [[path, `${stats?.size} ${stats?.ctimeMs}`]];
  });
}

export function readTrace(text: string, place: Place): Trace {
  const found = { missing: new Set<string>(), opened: new Set<string>(), listed: new Set<string>() };
  const calls = text.matchAll(/^\d+ +(\w+)\((?:\w+(?:<([^>]*)>)?, )?"((?:[^"\\]|\\.)+)"(.*)/gm);
  for (const [, name = "", base = place.folder, quoted = "", rest = ""] of calls) {
    const bytes = quoted.replace(/\\([0-7]{3})/g, (_, code) => String.fromCharCode(Number.parseInt(code, 8)));
    const path = resolve(base, Buffer.from(bytes, "latin1").toString());
    const isOwn = ["work", "home"].some((top) => isInside(path, join(place.top, top)));
    const isRead = name.startsWith("open") && !/O_WRONLY|O_TRUNC/.test(rest);
    const kind = rest.includes("ENOENT") ? "missing" : isRead && (rest.includes("O_DIRECTORY") ? "listed" : "opened");
    if (kind && isOwn && !OF_THE_RUNTIME.test(path)) found[kind].add(spelledFrom(place, path));
  }
  const connects = /^\d+ +connect\(.*AF_INET/m.test(text);
  return { missing: [...found.missing], opened: [...found.opened], listed: [...found.listed], connects };
}
