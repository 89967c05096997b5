import { existsSync, readlinkSync, realpathSync, statSync } from "node:fs";
import { homedir, tmpdir } from "node:os";
import { join } from "node:path";
import { installedPaths } from "../package-paths.ts";
import { ISOLATION, type Obstacle, ONLY_ON_LINUX, tryBubblewrap } from "./bubblewrap.ts";
import { certificateFiles, isInside, machineEnv, toolchainFolders, withHome } from "./environment.ts";
import { toolPaths } from "./tool-folders.ts";

/** What one process may reach, beyond the system's own files, which it may read. */
export type Access = {
  readable?: string[];
  writable?: string[];
  /** The process has a pseudo-terminal of its own, so it need not be detached from its terminal. */
  hasTerminal?: boolean;
  /** It has a loopback of its own, and no other network. */
  isOffline?: boolean;
};

/** Limits the files that a process can reach, by wrapping its command in bubblewrap. */
export type Confinement = Partial<Obstacle> & {
  isOn: boolean;
  /** What every confined process can reach in the folders that are otherwise hidden. */
  exposed?: string[];
  wrap(argv: string[], access: Access, folder: string): string[];
};

type Mount = { kind: "hide" | "temporary" | "read" | "write" | "link"; path: string };

/** Credential files to hide one by one, because the folders that hold them may have to stay readable. */
const KEY_FILES = [
  "~/.cargo/credentials",
  "~/.cargo/credentials.toml",
  "~/.gem/credentials",
  "~/.local/share/uv/credentials",
  "~/.claude/.credentials.json",
  "/etc/shadow",
];

export function unconfined(reason: string): Confinement {
  return { isOn: false, reason, wrap: (argv) => argv };
}

/**
 * Uses bubblewrap if it works on this machine. `privateFolders` and every home folder are hidden; `shared` is the
 * access that every process gets.
 */
export async function detectConfinement(privateFolders: string[], shared: Access): Promise<Confinement> {
  if (process.platform !== "linux") return unconfined(ONLY_ON_LINUX);
  const temporary = existing(["/tmp", "/var/tmp", tmpdir()]).map((path) => realpathSync(path));
  const hidden = existing(["/home", "/root", "/run", "/etc/ssh", homedir(), ...privateFolders])
    .map((path) => realpathSync(path))
    .filter((path) => path !== "/" && !temporary.includes(path));
  const closed = [...hidden, ...temporary].sort();
  const toolchains = Object.values(toolchainFolders());
  const onPath = toolPaths(machineEnv(privateFolders).PATH ?? "", closed, [...toolchains, ...privateFolders]);
  const tools = [
    ...onPath.readable,
    ...toolchains,
    ...certificateFiles(),
    ...installedPaths(),
    ...existing(["/etc/resolv.conf"]).map((path) => realpathSync(path)),
  ];
  const common: Mount[] = [
    ...mounts("temporary", temporary),
    ...mounts("hide", [...hidden, ...KEY_FILES.map(withHome)]),
    ...mounts("read", [...tools, ...(shared.readable ?? []).map(withHome)]),
    ...mounts("write", (shared.writable ?? []).map(withHome)),
  ];
  // Bubblewrap cannot mount through a link, so such a mount goes where the link leads.
  const pastLinks = (mount: Mount): Mount =>
    onPath.links.some((link) => isInside(mount.path, link)) ? { ...mount, path: realpathSync(mount.path) } : mount;
  const wrap = (
    argv: string[],
    { readable = [], writable = [], hasTerminal, isOffline }: Access,
    folder: string,
  ): string[] => {
    const own = [...mounts("read", readable), ...mounts("write", writable)];
    const all = [...[...common, ...own].map(pastLinks), ...mounts("link", onPath.links)];
    return [
      "bwrap",
      ...ISOLATION,
      ...(hasTerminal ? [] : ["--new-session"]),
      ...(isOffline ? ["--unshare-net"] : []),
      ...mountFlags(all),
      "--chdir",
      folder,
      "--",
      ...argv,
    ];
  };

  const obstacle = await tryBubblewrap(wrap([process.execPath, "--version"], {}, "/").slice(1));
  if (obstacle) return { ...unconfined(obstacle.reason), ...obstacle };
  const opened = common.filter(({ kind }) => kind === "read" || kind === "write").map(({ path }) => path);
  const isClosed = (path: string): boolean => closed.some((top) => isInside(path, top));
  const isCovered = (path: string): boolean => opened.some((other) => other !== path && isInside(path, other));
  return {
    isOn: true,
    wrap,
    exposed: [...new Set(opened)].filter((path) => isClosed(path) && !isCovered(path)).sort(),
  };
}

/** Whether `folder` contains HOME, ~/.ssh, the temporary folder or one of `others`, and so is unsafe to expose. */
export function isSharedFolder(folder: string, others: string[]): boolean {
  return [homedir(), tmpdir(), "/tmp", join(homedir(), ".ssh"), ...others].some((top) => isInside(top, folder));
}

function mounts(kind: Mount["kind"], paths: string[]): Mount[] {
  return existing([...new Set(paths)]).map((path) => ({ kind, path }));
}

function existing(paths: string[]): string[] {
  return paths.filter((path) => existsSync(path));
}

// A deeper mount must come later, so that it wins over the folder that holds it.
function mountFlags(all: Mount[]): string[] {
  const ordered = all.toSorted((a, b) => a.path.split("/").length - b.path.split("/").length);
  const enclosingMount = (mount: Mount): Mount | undefined =>
    ordered.slice(0, ordered.indexOf(mount)).findLast(({ path }) => isInside(mount.path, path));
  const isVisible = (mount: Mount): boolean => !["hide", "temporary"].includes(enclosingMount(mount)?.kind ?? "read");
  const needed = ordered.filter((mount) => !["read", "link"].includes(mount.kind) || !isVisible(mount));
  const isFolder = ({ path }: Mount): boolean => statSync(path).isDirectory();
  const hiddenFolders = needed.filter((mount) => mount.kind === "hide" && isFolder(mount));
  return [
    ...needed.flatMap((mount) => {
      if (mount.kind === "read") return ["--ro-bind", mount.path, mount.path];
      if (mount.kind === "link") return ["--symlink", readlinkSync(mount.path), mount.path];
      if (mount.kind === "write") return ["--bind", mount.path, mount.path];
      if (isFolder(mount)) return ["--tmpfs", mount.path];
      return isVisible(mount) ? ["--ro-bind", "/dev/null", mount.path] : [];
    }),
    // Hidden folders are made read-only, or a write to one would seem to succeed.
    ...hiddenFolders
      .filter(({ path }) => !needed.some((other) => other.kind === "write" && other.path === path))
      .flatMap(({ path }) => ["--remount-ro", path]),
  ];
}
