import { posix } from "node:path";
import type { Tree } from "../../system/git/tree.ts";
import { escapeRegExp, shellQuote } from "../../system/text/quoting.ts";
import { folderOf, foldersUpFrom, runIn } from "./ecosystem.ts";

/** The command that runs a project's formatters, and by each one's name the command that installs it. */
export type Formatting = { command: string; installers: Record<string, string> };

type Formatter = {
  name: string;
  command: string;
  /** Files that show by themselves that it is used. */
  configs: RegExp;
  /** What shows it in a manifest. */
  mention?: RegExp;
  package?: { from: "npm" | "pypi"; name: string };
  /** It must be started in the folder of its config. */
  isPerFolder?: boolean;
};

/** Under the HOME of `setup` and `build`: where formatters are installed, and the folders with their commands. */
const FORMATTER_HOME = ".formatters";
export const FORMATTER_FOLDERS: string[] = [`${FORMATTER_HOME}/node_modules/.bin`, `${FORMATTER_HOME}/python/bin`];

// Those that are given no files format the whole project, and so keep to its exclusions.
const FORMATTERS: Formatter[] = [
  {
    name: "biome",
    command: 'biome check --write --linter-enabled=false --no-errors-on-unmatched --files-ignore-unknown=true "$@"',
    configs: /^\.?biome\.jsonc?$/,
    mention: /"@biomejs\/biome"\s*:/,
    package: { from: "npm", name: "@biomejs/biome" },
  },
  {
    name: "prettier",
    command: 'prettier --write --ignore-unknown "$@"',
    configs: /^(\.prettierrc(\.\w+)?|prettier\.config\.\w+)$/,
    mention: /"prettier"\s*:/,
    package: { from: "npm", name: "prettier" },
  },
  {
    name: "black",
    command: "black --quiet .",
    configs: /^$/,
    mention: /^\[tool\.black\]|(^|["'])black(\[\w+\])?\s*([=<>~]|["']\s*[,\]]|$)/m,
    package: { from: "pypi", name: "black" },
    isPerFolder: true,
  },
  {
    name: "ruff",
    command: "ruff format --quiet .",
    configs: /^\.?ruff\.toml$/,
    mention: /^\[tool\.ruff[.\]]|(^|["'])ruff\s*([=<>~]|["']\s*[,\]]|$)/m,
    package: { from: "pypi", name: "ruff" },
    isPerFolder: true,
  },
  { name: "cargo", command: "cargo fmt --all", configs: /^(Cargo|\.?rustfmt)\.toml$/, isPerFolder: true },
  { name: "gofmt", command: "gofmt -w .", configs: /^go\.mod$/, isPerFolder: true },
  {
    name: "pre-commit",
    command: 'pre-commit run --files "$@"',
    configs: /^\.pre-commit-config\.yaml$/,
    package: { from: "pypi", name: "pre-commit" },
  },
];

const MANIFESTS = { npm: /^package\.json$/, pypi: /^(pyproject\.toml|setup\.(py|cfg)|.*requirements.*\.txt)$/ };
const LOCKFILES = /^(package-lock\.json|pnpm-lock\.yaml|(uv|poetry|pdm)\.lock|\.pre-commit-config\.yaml)$/;

/** Finds the formatters that are set up in any of `folders`, or above them. */
export async function discoverFormat(tree: Tree, folders: string[]): Promise<Formatting | undefined> {
  const searched = new Set(folders.flatMap(foldersUpFrom));
  const paths = tree.paths.filter((path) => searched.has(folderOf(path))).sort((a, b) => a.length - b.length);
  const named = (pattern: RegExp): string[] => paths.filter((path) => pattern.test(posix.basename(path)));
  const textsOf = async (pattern: RegExp): Promise<[string, string][]> =>
    [...(await tree.read(named(pattern)))].map(([path, bytes]) => [path, bytes.toString()]);

  const commands: string[] = [];
  const installers: Record<string, string> = {};
  for (const { name, command, configs, mention, package: published, isPerFolder } of FORMATTERS) {
    const manifests = published ? await textsOf(MANIFESTS[published.from]) : [];
    const evidence = named(configs)[0] ?? manifests.find(([, text]) => mention?.test(text))?.[0];
    // Beside Black, Ruff is the linter, and the two would undo each other's layout.
    if (evidence === undefined || (name === "ruff" && "black" in installers)) continue;
    commands.push(isPerFolder ? runIn(folderOf(evidence), command) : command);
    if (!published) continue;
    const texts = [...(await textsOf(LOCKFILES)), ...manifests].map(([, text]) => text);
    installers[name] = installerOf(published, texts);
  }
  return commands.length > 0 ? { command: commands.join("; "), installers } : undefined;
}

/** A formatter's layout changes between versions, so the project's own is installed where it names one. */
function installerOf({ from, name }: NonNullable<Formatter["package"]>, texts: string[]): string {
  const escaped = escapeRegExp(name);
  const spellings = [
    `"node_modules/${escaped}": \\{\\s*"version": "([\\d.]+)"`,
    `^  '?/?${escaped}@([\\d.]+)'?:`,
    `"${escaped}": "([~^]?[\\d.]+)"`,
    `^name = "${escaped}"\\s+version = "([\\d.]+)"`,
    `\\b${escaped} ?== ?([\\d.]+)`,
    `repo: \\S+/${escaped}(?:-pre-commit\\S*)?\\s+rev: ["']?v?([\\d.]+)`,
  ];
  const version = spellings.flatMap((one) => texts.flatMap((text) => new RegExp(one, "m").exec(text)?.[1] ?? []))[0];
  const home = `"$HOME/${FORMATTER_HOME}"`;
  if (from === "npm")
    return `npm install --no-audit --no-fund --prefix ${home} ${shellQuote(version ? `${name}@${version}` : name)}`;
  return `python3 -m venv ${home}/python && ${home}/python/bin/pip install --quiet ${version ? `${name}==${version}` : name}`;
}
