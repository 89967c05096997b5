import { accessSync, constants, readFileSync, realpathSync, statSync } from "node:fs";
import { delimiter, join } from "node:path";
import { unlessUnreadable } from "../../system/errors.ts";
import type { Env } from "../../system/process/environment.ts";
import { runTool } from "../../system/process/run-tool.ts";
import { shortHash } from "../../system/text/names.ts";

/** What any build may use unnamed. */
const TOOLCHAINS = ["node", "python3", "ruby", "perl", "php", "go", "rustc", "cc", "java"];
/** These are often a small launcher, which stays the same from version to version. */
const PACKAGE_MANAGERS = ["npm", "pnpm", "yarn", "bun", "deno", "uv", "pip", "pip3", "poetry", "cargo", "cmake"];

const LARGEST_SCRIPT = 256 * 1024;
const ANSWER_TIMEOUT = 10_000;

/** Texts that change whenever a toolchain does, or a tool that one of the `commands` names. */
export function toolIdentities(commands: string[], env: Env): Promise<string[]> {
  // A path such as .venv/bin/pip does not name the pip on the PATH.
  const named = commands.flatMap((command) => command.match(/(?<![\w./+-])[\w.+-]+/g) ?? []);
  const identityOf = async (name: string): Promise<string> => {
    const file = locate(name, env.PATH ?? "");
    if (!file) return "";
    const real = realpathSync(file);
    const { size } = statSync(real);
    const script =
      size <= LARGEST_SCRIPT ? shortHash(unlessUnreadable(() => readFileSync(real, "latin1")) ?? "", 16) : "";
    const isAsked = TOOLCHAINS.includes(name) || PACKAGE_MANAGERS.includes(name);
    // Away from the project, no version manager has a version to download.
    const options = { cwd: "/", env: { ...env, COREPACK_ENABLE_NETWORK: "0" }, timeout: ANSWER_TIMEOUT };
    const version = isAsked ? (await runTool(file, [name === "go" ? "version" : "--version"], options)).stdout : "";
    return [name, size, script, version].join(" ");
  };
  return Promise.all([...new Set([...TOOLCHAINS, ...named])].map(identityOf));
}

function locate(name: string, path: string): string | undefined {
  const isProgram = (file: string): boolean | undefined =>
    unlessUnreadable(() => {
      accessSync(file, constants.X_OK);
      return statSync(file).isFile();
    });
  return path
    .split(delimiter)
    .map((folder) => join(folder, name))
    .find(isProgram);
}
