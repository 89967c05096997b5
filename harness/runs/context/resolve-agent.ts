import { readFile } from "node:fs/promises";
import { join, resolve } from "node:path";
import { agentFor } from "../../agents/choose-agent.ts";
import type { Credentials } from "../../agents/login.ts";
import { readLogin, secretsOf } from "../../agents/login.ts";
import { settingsOf } from "../../project/config/roles.ts";
import { CONFIG_FILE, type ConfigFile, type Role } from "../../project/config/schema.ts";
import { codeOf, UserError } from "../../system/errors.ts";
import { packageRoot } from "../../system/package-paths.ts";
import { decodeText } from "../../system/text/encoding.ts";
import type { ResolvedAgent } from "../../worker/protocol.ts";

/** Gathers what an agent needs for a role: its prompt, its limits and its login. It gets no other agent's login. */
export async function resolveAgent(config: ConfigFile, role: Role, root: string): Promise<ResolvedAgent> {
  const { agent, limits, prompt: ownPrompt, extend } = settingsOf(config, role);
  const { login } = await agentFor(agent);
  const credentials = await readLogin(login);
  if (!credentials)
    throw new UserError(
      `The ${agent.name} agent has no login. Set one of ${login?.variables.join(", ")}. ${login?.hint}`,
    );
  if (credentials.expiry && credentials.expiry.at < Date.now() + limits.timeout)
    throw new UserError(describeExpiry(agent.name, credentials.expiry, "too soon for an agent to finish"));

  const shipped = (name: string): Promise<string> => readFile(join(packageRoot, "prompts", `${name}.md`), "utf8");
  const template =
    (await readProjectText(root, ownPrompt, `.mapmend/${role}.md`)) ??
    (await shipped(role === "peer" ? "reviewer" : role));
  const aboutProject = (await shipped("parts/project")).trimEnd();
  const prompt = template.replace(/\{\{> ?project\}\}/g, () => aboutProject);
  const additions = [
    await readProjectText(root, extend, `.mapmend/${role}.extra.md`),
    await readProjectText(root, config.rules, ".mapmend/rules.md"),
  ];
  const appendix = additions.filter(Boolean).join("\n\n");
  return { config: agent, credentials, secrets: secretsOf(login, credentials), prompt, appendix, limits };
}

export function describeExpiry(agent: string, { at, hint }: NonNullable<Credentials["expiry"]>, when: string): string {
  const time = new Date(at).toLocaleString();
  const problem = at < Date.now() ? `expired at ${time}` : `expires at ${time}, ${when}`;
  return `The ${agent} agent's sign-in ${problem}. Agents do not refresh it, because a refresh would sign out both you and the other agents. ${hint}`;
}

/** A file that the config names must exist. The file at the default path is optional. */
async function readProjectText(
  root: string,
  configuredPath: string | undefined,
  defaultPath: string,
): Promise<string | undefined> {
  const bytes = await readFile(resolve(root, configuredPath ?? defaultPath)).catch((cause: unknown) => {
    if (configuredPath !== undefined)
      throw new UserError(`${CONFIG_FILE} names ${configuredPath}, which cannot be read. Correct the path.`, { cause });
    if (["ENOENT", "ENOTDIR"].includes(codeOf(cause) ?? "")) return undefined;
    throw new UserError(`${defaultPath} cannot be read (${codeOf(cause)}). Make it a readable file, or remove it.`, {
      cause,
    });
  });
  return bytes ? decodeText(bytes, configuredPath ?? defaultPath) : undefined;
}
