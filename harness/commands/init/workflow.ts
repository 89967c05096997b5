import { existsSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { join } from "node:path";
import Mustache from "mustache";
import { agentFor } from "../../agents/choose-agent.ts";
import { discover } from "../../project/config/discover.ts";
import { allAgents } from "../../project/config/roles.ts";
import { configIn } from "../../project/config/scope.ts";
import { isTestFile } from "../../project/tests/test-file.ts";
import type { Invocation } from "../../runs/context/invocation.ts";
import { readDockerfile } from "../../sandboxes/kinds/image.ts";
import { UserError } from "../../system/errors.ts";
import { workingTree } from "../../system/git/tree.ts";
import { packageRoot } from "../../system/package-paths.ts";
import { writeAtomically } from "../../system/process/atomic-write.ts";
import { FORGE_TOKENS } from "../../system/secrets.ts";
import { decodeText } from "../../system/text/encoding.ts";
import { shellQuote } from "../../system/text/quoting.ts";
import { packInto, parseAddress } from "./own-package.ts";
import { toolchainsOf } from "./toolchains.ts";

/** `nightly` maps, integrates and tends. `test` runs the examples on each pull request, with no agent. */
export type WorkflowKind = keyof typeof WORKFLOWS;

const WORKFLOWS = {
  nightly: { file: ".github/workflows/mapmend.yml", template: "workflow" },
  test: { file: ".github/workflows/mapmend-test.yml", template: "test-workflow" },
};

/**
 * Writes a GitHub Actions workflow that installs mapmend `from` an address, or else from a copy that is `packed` beside
 * it. Returns their paths, and the secrets that the repository must have.
 */
export async function writeWorkflow(
  { checkout, file: config }: Invocation,
  kind: WorkflowKind,
  from?: string,
): Promise<{ path: string; secrets: string[]; packed?: string }> {
  const root = checkout.path;
  const { file, template } = WORKFLOWS[kind];
  const path = join(root, file);
  if (existsSync(path)) throw new UserError(`${file} exists already. Edit it, or delete it to start again.`);
  const agents = kind === "nightly" ? allAgents(config) : [];
  const adapters = await Promise.all(agents.map(agentFor));
  const logins = adapters.map(({ login }) =>
    login?.clouds?.some(({ flag }) => config.env.includes(flag)) ? [] : (login?.variables[0] ?? []),
  );
  const { scope = "" } = config;
  const name = configIn(join(root, scope));
  const text = name ? decodeText(await readFile(join(root, scope, name)), name) : "";
  // A pull request's code runs beside these, so its workflow gets none that has a default.
  const expanded = [...text.matchAll(/(?<!\$)\$\{(\w+)(:-)?/g)].flatMap(([, variable = "", hasDefault]) =>
    hasDefault && kind === "test" ? [] : variable,
  );
  // An Actions runner sets these variables itself, and GitHub allows no secret whose name starts with GITHUB_.
  const secrets = [...new Set([...logins.flat(), ...config.env, ...expanded])].filter(
    (variable) => !FORGE_TOKENS.includes(variable) && !/^(GITHUB_|(HOME|PATH|USER)$)/.test(variable),
  );
  // Pin each agent's CLI to the version in the Dockerfile, which is the one that mapmend is tested with.
  const pinned = (await readDockerfile()).text.match(/\S+@\d[\d.]+/g) ?? [];
  const tree = await workingTree(checkout);
  const { config: discovered } = await discover(config, tree);
  const toolchains = await toolchainsOf(discovered, tree);
  const packages = [...pinned.filter((spec) => agents.some(({ name }) => spec.includes(name))), ...toolchains.packages];
  const source = from === undefined ? await packInto(root) : parseAddress(from);
  // What another kind of agent reports is not known, and a budget in the wrong unit would stop every night.
  const reportsSpending = agents.every(({ name }) => !["command", "acp", "module"].includes(name));
  // Agents that each report in a different unit share no budget, so only the time bounds them.
  const units = new Set(adapters.flatMap(({ reportsOnly }) => reportsOnly ?? []));
  const view = {
    ...toolchains,
    address: JSON.stringify(source.address),
    isFromGit: source.kind === "git",
    packages: packages.map(shellQuote).join(" "),
    packageNames: packages.map((spec) => spec.replace(/(?<=.)@.*/, "")).join(","),
    hasTests: tree.paths.some((path) => isTestFile(path, discovered.tests)),
    secrets,
    hasSecrets: secrets.length > 0,
    folder: JSON.stringify(scope || "."),
    pushes: kind === "nightly",
    budget: reportsSpending && units.size <= 1,
    scale: units.has("tokens") ? "M" : "",
  };
  const read = (name: string): Promise<string> => readFile(join(packageRoot, `templates/${name}.mustache`), "utf8");
  const parts = { toolchains: await read("toolchains"), keepBuilds: await read("keep-builds") };
  await writeAtomically(
    path,
    Mustache.render(await read(template), view, parts, { tags: ["<%", "%>"], escape: String }),
  );
  return { path, secrets, packed: from === undefined ? join(root, source.address) : undefined };
}
