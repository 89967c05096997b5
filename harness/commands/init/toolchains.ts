import { posix } from "node:path";
import { foldersUpFrom } from "../../project/config/ecosystem.ts";
import type { Config } from "../../project/config/schema.ts";
import { readText, type Tree } from "../../system/git/tree.ts";

/** What a workflow must install for a project. `python` and `go` are the input that gives each action its version. */
export type Toolchains = {
  node: number;
  python?: string;
  go?: string;
  /** For `npm install --global`. */
  packages: string[];
  installs: string[];
  /** For `apt-get install`. */
  systemPackages: string[];
  hasSubmodules: boolean;
};

const [OLDEST_NODE, USUAL_NODE] = [20, 24];

/** Tools from PyPI that the runner's image lacks. */
const PIPX_TOOLS = ["uv", "poetry", "pdm", "hatch", "pipenv", "tox", "nox", "meson", "scons"];

/** Goes by the commands that mapmend will run, so a project gets only what it uses. */
export async function toolchainsOf(config: Config, tree: Tree): Promise<Toolchains> {
  const { setup, build, verify, format, bin, tests, packageManager, scope = "" } = config;
  const commands = [setup, build, verify, format, tests.runner].join("\n");
  const runs = (tools: string): boolean => new RegExp(`(?<![\\w.-])(${tools})(?![\\w.-])`).test(commands);
  const above = (...names: string[]): string | undefined =>
    foldersUpFrom(scope)
      .flatMap((folder) => names.map((name) => posix.join(folder, name)))
      .find((path) => tree.paths.includes(path));
  const fileInput = (name: string, path: string | undefined): string | undefined =>
    path && `${name}-version-file: ${JSON.stringify(path)}`;

  const wantedNode = Number(
    /^\s*v?(\d+)/.exec((await readText(tree, above(".nvmrc", ".node-version") ?? "")) ?? "")?.[1],
  );
  const usesPython =
    runs("python3?|pip3?|uv|uvx|poetry|pytest") || Object.values(bin).some((path) => /:|\.py$/.test(path));
  const goModule = above("go.mod") ?? tree.paths.find((path) => path.endsWith("/go.mod"));
  // Yarn 1 is on the runner, and mapmend fetches a later one itself.
  const managers = ["pnpm", "bun"].filter((name) => packageManager?.name === name || runs(name));
  // A Makefile or a script of the project's own may call meson for it.
  const usesMeson = runs("meson") || (Boolean(build && above("meson.build")) && !runs("cmake|configure"));
  const pipxTools = PIPX_TOOLS.filter((tool) => (tool === "meson" ? usesMeson : runs(tool === "uv" ? "uvx?" : tool)));
  return {
    node: wantedNode >= OLDEST_NODE ? wantedNode : USUAL_NODE,
    python: usesPython ? (fileInput("python", above(".python-version")) ?? 'python-version: "3.13"') : undefined,
    go:
      runs("go|gofmt") || (runs("make") && above("go.mod"))
        ? (fileInput("go", goModule) ?? "go-version: stable")
        : undefined,
    packages: managers.map((name) => (packageManager?.name === name ? `${name}@${packageManager.version}` : name)),
    installs: [
      ...pipxTools.map((tool) => `pipx install ${tool}`),
      // A sandbox cannot write to rustup's folder, so the toolchain that the project pins must be there before.
      ...(runs("cargo|rustc|rustfmt") ? ["rustup toolchain install --no-self-update"] : []),
    ],
    systemPackages: [
      ...(usesMeson || runs("ninja|Ninja|-GNinja") ? ["ninja-build"] : []),
      ...(runs("just") ? ["just"] : []),
    ],
    hasSubmodules: tree.paths.includes(".gitmodules"),
  };
}
