import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { delimiter, dirname, isAbsolute, join } from "node:path";
import { isOwnerTag } from "./reap.ts";

/** A process's environment variables. */
export type Env = Record<string, string>;

/** The modes of the files that a build or an example makes must not depend on who runs it. */
export const USUAL_UMASK = 0o022;

/**
 * The variable that locates each toolchain, and its default folder in HOME. The variables must be set explicitly,
 * because child processes do not get the user's HOME.
 */
const TOOLCHAINS: Record<string, string | undefined> = {
  ASDF_DATA_DIR: ".asdf",
  GOENV_ROOT: ".goenv",
  MISE_DATA_DIR: ".local/share/mise",
  NODENV_ROOT: ".nodenv",
  NVM_DIR: ".nvm",
  PYENV_ROOT: ".pyenv",
  RBENV_ROOT: ".rbenv",
  RUSTUP_HOME: ".rustup",
  VOLTA_HOME: ".volta",
  GOROOT: undefined,
  JAVA_HOME: undefined,
};

/** The variables by which a shell tells a version manager which version to use. */
const VERSION_CHOICES = /^((PY|RB|NOD|GO)ENV_VERSION|(ASDF|MISE)_\w+_VERSION|RUSTUP_TOOLCHAIN|GOTOOLCHAIN)$/;

const CERTIFICATES =
  /^(SSL_CERT_(FILE|DIR)|NODE_EXTRA_CA_CERTS|(REQUESTS|CURL)_CA_BUNDLE|(GIT_SSL|CARGO_HTTP)_CAINFO|PIP_CERT)$/;
const PROXIES = /^(https?|all|no)_proxy$/i;
const PACKAGE_MANAGERS =
  /^(p?npm_config_|NPM_TOKEN$|NODE_AUTH_TOKEN$|YARN_|COREPACK_|PIP_|UV_|CARGO_(REG|HTTP|NET)|RUSTUP_(DIST|AUTO)|GO(NO)?(PROXY|SUMDB)$|GO(PRIVATE|FLAGS|INSECURE|VCS|AUTH)$)/i;
const COMPILERS =
  /^(CC|CXX|(C|CPP|CXX|LD|RUST)FLAGS|PKG_CONFIG_PATH|CMAKE_PREFIX_PATH|SDKROOT|CGO_\w+|GOEXPERIMENT|CARGO_BUILD_JOBS|SETUPTOOLS_SCM_\w+)$/;
/** Where the user's installers write. A sandbox's have folders of their own. */
const OWN_FOLDERS =
  /^((UV|PIP)_CACHE_DIR|UV_(PROJECT_ENVIRONMENT|PYTHON_INSTALL_DIR)|PIP_(USER|TARGET|PREFIX)|YARN_(CACHE|GLOBAL)_FOLDER|COREPACK_HOME)$/;
/** Variables that `npm run` sets to describe its own call. They are not the user's settings. */
const NPM_CALL =
  /^npm_config_(local_prefix|prefix|global|call|package|dry_run|json|loglevel|workspaces?|ignore_scripts)$/i;

/** What every process needs in order to find its tools. `hidden` folders are dropped from the PATH. */
export function machineEnv(hidden: string[] = []): Env {
  const folders = [dirname(process.execPath), ...(process.env.PATH ?? "").split(delimiter)];
  const isUsable = (folder: string): boolean => isAbsolute(folder) && !hidden.some((top) => isInside(folder, top));
  const [node = "", ...userFolders] = folders;
  const path = userFolders.includes(node) ? userFolders.filter(isUsable) : [node, ...userFolders.filter(isUsable)];
  return {
    ...pickEnv((name) => isOwnerTag(name) || CERTIFICATES.test(name) || VERSION_CHOICES.test(name) || name === "USER"),
    ...toolchainFolders(),
    PATH: [...new Set(path)].join(delimiter),
    LANG: process.platform === "darwin" ? "en_US.UTF-8" : "C.UTF-8",
    TZ: "UTC",
  };
}

export function toolchainFolders(): Env {
  return Object.fromEntries(
    Object.entries(TOOLCHAINS).flatMap(([name, defaultFolder]) => {
      const folder = process.env[name] ?? (defaultFolder && join(homedir(), defaultFolder));
      return folder && existsSync(folder) ? [[name, folder]] : [];
    }),
  );
}

export function certificateFiles(): string[] {
  return Object.values(pickEnv((name) => CERTIFICATES.test(name)));
}

export function proxyEnv(): Env {
  return pickEnv((name) => PROXIES.test(name));
}

export function packageManagerEnv(): Env {
  return pickEnv((name) => PACKAGE_MANAGERS.test(name) && !NPM_CALL.test(name) && !OWN_FOLDERS.test(name));
}

/** These describe this machine's compilers, so they are never sent to another. */
export function compilerEnv(): Env {
  return pickEnv((name) => COMPILERS.test(name));
}

/** Whether a command is on this process's PATH. */
export function isInstalled(command: string): boolean {
  return (process.env.PATH ?? "").split(delimiter).some((folder) => folder && existsSync(join(folder, command)));
}

export function pickEnv(isWanted: (name: string) => boolean): Env {
  return Object.fromEntries(
    Object.entries(process.env).flatMap(([name, value]) =>
      value !== undefined && isWanted(name) ? [[name, value]] : [],
    ),
  );
}

export function isInside(path: string, folder: string): boolean {
  return path === folder || path.startsWith(`${folder.replace(/\/$/, "")}/`);
}

/** Expands a leading `~`. */
export function withHome(path: string): string {
  return path.replace(/^~(?=\/|$)/, homedir());
}
