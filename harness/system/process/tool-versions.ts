import { existsSync, readdirSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { homedir } from "node:os";
import { basename, delimiter, dirname, isAbsolute, join } from "node:path";
import { ifUnreadable } from "../errors.ts";
import { type Env, isInside, isInstalled, toolchainFolders } from "./environment.ts";
import { runTool } from "./run-tool.ts";

/** The version managers that put shims on the PATH, by the variable that names their folder. Each has `which`. */
const MANAGERS: Record<string, string> = {
  ASDF_DATA_DIR: "asdf",
  GOENV_ROOT: "goenv",
  MISE_DATA_DIR: "mise",
  NODENV_ROOT: "nodenv",
  PYENV_ROOT: "pyenv",
  RBENV_ROOT: "rbenv",
};

const TOOLS = ["python3", "node", "ruby", "go", "cargo", "perl", "php", "java", "bun", "deno", "uv", "pnpm", "yarn"];
const ANSWER_TIMEOUT = 10_000;

/**
 * The variables that give a process in any folder, with any HOME, the tools that the user's shell has in `checkout`.
 * A version manager decides by files in HOME, in the checkout and above it, so it is asked there, once.
 */
export async function chosenTools(checkout: string): Promise<Env> {
  const path = (process.env.PATH ?? "").split(delimiter);
  const [choices, toolchain] = await Promise.all([
    Promise.all(path.map((folder) => choiceBehind(folder, checkout))),
    rustOverride(checkout),
  ]);
  const folders = path.flatMap((folder, index) => [...(choices[index]?.folders ?? []), folder]);
  return {
    ...Object.assign({}, ...choices.map((choice) => choice?.env)),
    PATH: [...new Set([...folders, ...uvPythons()])].join(delimiter),
    ...(toolchain && { RUSTUP_TOOLCHAIN: toolchain }),
  };
}

/** If `folder` holds a version manager's shims: the folders of the tools that they lead to, and variables to match. */
async function choiceBehind(folder: string, checkout: string): Promise<{ folders: string[]; env: Env } | undefined> {
  if (basename(folder) !== "shims") return undefined;
  const [root, roots] = [dirname(folder), toolchainFolders()];
  const manager = Object.entries(MANAGERS).find(
    ([variable, name]) => roots[variable] === root || basename(root).replace(/^\./, "") === name,
  )?.[1];
  if (!manager) return undefined;
  const command = isInstalled(manager) ? manager : join(root, "bin", manager);
  const shimmed = TOOLS.filter((tool) => existsSync(join(folder, tool)));
  const [files, binPaths] = await Promise.all([
    Promise.all(shimmed.map((tool) => ask(command, ["which", tool], checkout))),
    manager === "mise" ? ask(command, ["bin-paths"], checkout) : "",
  ]);
  const answers = [...files.filter((file) => isAbsolute(file)).map(dirname), ...binPaths.split("\n")].filter(Boolean);
  // A system folder is not moved up the PATH, where its other commands would hide the user's own.
  const folders = answers.filter((answer) => isInside(answer, root));
  if (manager === "asdf") return { folders, env: await asdfVersions(checkout) };
  const isSystem = manager !== "mise" && answers.length > 0 && folders.length === 0;
  return { folders, env: isSystem ? { [`${manager.toUpperCase()}_VERSION`]: "system" } : {} };
}

/** asdf has shims for any tool. Its variables do the work of the `.tool-versions` files, the nearest of which wins. */
async function asdfVersions(checkout: string): Promise<Env> {
  const downwards = checkout.split("/").map((_, index, parts) => parts.slice(0, index + 1).join("/") || "/");
  const texts = [homedir(), ...downwards].map((folder) =>
    readFile(join(folder, ".tool-versions"), "utf8").catch(ifUnreadable("")),
  );
  const lines = [...(await Promise.all(texts)).join("\n").matchAll(/^([\w-]+)[ \t]+([^#\r\n]+)/gm)];
  return Object.fromEntries(
    lines.map(([, tool = "", versions = ""]) => {
      const name = `ASDF_${tool.toUpperCase().replaceAll("-", "_")}_VERSION`;
      return [name, process.env[name] ?? versions.trim()];
    }),
  );
}

/** The toolchain that `rustup override` or a `rust-toolchain` file sets for the checkout. */
async function rustOverride(checkout: string): Promise<string | undefined> {
  if (!existsSync(join(checkout, "Cargo.toml")) || !isInstalled("rustup")) return undefined;
  return /^(\S+) \(.*overrid/.exec(await ask("rustup", ["show", "active-toolchain"], checkout))?.[1];
}

/** uv looks for its own Pythons in HOME, and for others on the PATH. */
function uvPythons(): string[] {
  const data = process.env.XDG_DATA_HOME || join(homedir(), ".local/share");
  const folder = process.env.UV_PYTHON_INSTALL_DIR || join(data, "uv/python");
  if (!existsSync(folder)) return [];
  return readdirSync(folder)
    .sort((a, b) => b.localeCompare(a, "en", { numeric: true }))
    .map((name) => join(folder, name, "bin"))
    .filter((bin) => existsSync(bin));
}

/** A manager that has no answer is left to its shim, which then tells the user what is wrong. */
async function ask(command: string, args: string[], cwd: string): Promise<string> {
  const env = { ...process.env, RUSTUP_AUTO_INSTALL: "0" };
  const { stdout, error } = await runTool(command, args, { cwd, env, timeout: ANSWER_TIMEOUT });
  return error ? "" : stdout.trim();
}
