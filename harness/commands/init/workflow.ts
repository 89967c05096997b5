import { existsSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { join } from "node:path";
import Mustache from "mustache";
import { agentFor } from "../../agents/choose-agent.ts";
import { allAgents } from "../../project/config/roles.ts";
import type { ConfigFile } from "../../project/config/schema.ts";
import { configIn } from "../../project/config/scope.ts";
import { readDockerfile } from "../../sandboxes/kinds/image.ts";
import { UserError } from "../../system/errors.ts";
import { packageRoot } from "../../system/package-paths.ts";
import { writeAtomically } from "../../system/process/atomic-write.ts";
import { FORGE_TOKENS } from "../../system/secrets.ts";
import { decodeText } from "../../system/text/encoding.ts";

const WORKFLOW = ".github/workflows/mapmend.yml";

/** Writes the nightly GitHub Actions workflow. Returns its path, and the secrets that the repository must have. */
export async function writeWorkflow(root: string, config: ConfigFile): Promise<{ path: string; secrets: string[] }> {
  const path = join(root, WORKFLOW);
  if (existsSync(path)) throw new UserError(`${WORKFLOW} exists already. Edit it, or delete it to start again.`);
  const agents = allAgents(config);
  const logins = await Promise.all(agents.map(async (agent) => (await agentFor(agent)).login?.variables[0] ?? []));
  const { scope = "" } = config;
  const name = configIn(join(root, scope));
  const text = name ? decodeText(await readFile(join(root, scope, name)), name) : "";
  const expanded = [...text.matchAll(/(?<!\$)\$\{(\w+)/g)].map(([, variable = ""]) => variable);
  // An Actions runner sets these variables itself, and GitHub allows no secret whose name starts with GITHUB_.
  const secrets = [...new Set([...logins.flat(), ...config.env, ...expanded])].filter(
    (variable) => !FORGE_TOKENS.includes(variable) && !/^(GITHUB_|(HOME|PATH|USER)$)/.test(variable),
  );
  // Pin each agent's CLI to the version in the Dockerfile, which is the one that mapmend is tested with.
  const pinned = (await readDockerfile()).text.match(/\S+@\d[\d.]+/g) ?? [];
  const packages = pinned.filter((spec) => agents.some((agent) => spec.includes(agent.name))).join(" ");
  const view = { secrets, hasSecrets: secrets.length > 0, packages, folder: JSON.stringify(scope || ".") };
  const template = await readFile(join(packageRoot, "templates/workflow.mustache"), "utf8");
  await writeAtomically(path, Mustache.render(template, view, {}, { tags: ["<%", "%>"], escape: String }));
  return { path, secrets };
}
