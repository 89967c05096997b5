import { readFile } from "node:fs/promises";
import { join, relative, resolve } from "node:path";
import JSON5 from "json5";
import { messageOf, UserError } from "../../system/errors.ts";
import { withHome } from "../../system/process/environment.ts";
import { decodeText } from "../../system/text/encoding.ts";
import { explainIssue } from "./explain-issue.ts";
import { CONFIG_FILE, type ConfigFile, configFileSchema } from "./schema.ts";
import { configIn, withinScope } from "./scope.ts";

type Variables = Record<string, string | undefined>;

/** The config on disk, committed or not. In an agent's copy, MAPMEND_CONFIG names the one that the run uses. */
export async function readConfig(root: string, scope = ""): Promise<ConfigFile> {
  const name = process.env.MAPMEND_CONFIG ?? join(scope, configIn(join(root, scope)) ?? CONFIG_FILE);
  const bytes = await readFile(resolve(root, name)).catch((cause: NodeJS.ErrnoException) => {
    if (cause.code === "ENOENT" && !process.env.MAPMEND_CONFIG) return Buffer.from("{}");
    throw new UserError(`${name} cannot be read (${cause.code}). Make it a readable file.`, { cause });
  });
  const config = withinScope(
    withAbsolutePaths(parseConfig(decodeText(bytes, name), process.env, name), join(root, scope)),
    scope,
  );
  const controlPaths = controlFiles(config).map((path) => relative(root, resolve(root, path)));
  return { ...config, proof: { ...config.proof, protected: [...config.proof.protected, ...controlPaths] } };
}

/** The keys that name a file on this machine. They are made absolute, since processes in other folders read them. */
const FILE_KEYS = ["module", "dockerfile", "policy", "sshConfig"];

function filesOf(part: object | undefined): [key: string, path: string][] {
  return Object.entries(part ?? {}).filter(([key, path]) => FILE_KEYS.includes(key) && typeof path === "string");
}

function withAbsolutePaths(config: ConfigFile, root: string): ConfigFile {
  const resolvePaths = <T extends object | undefined>(part: T): T =>
    part && {
      ...part,
      ...Object.fromEntries(filesOf(part).map(([key, path]) => [key, resolve(root, withHome(path))])),
    };
  const roles = Object.entries(config.roles).map(([role, settings]) => [
    role,
    settings && { ...settings, agent: resolvePaths(settings.agent) },
  ]);
  return {
    ...config,
    agent: resolvePaths(config.agent),
    sandbox: resolvePaths(config.sandbox),
    sandboxes: config.sandboxes.map(resolvePaths),
    tests: resolvePaths(config.tests),
    roles: Object.fromEntries(roles),
  };
}

/** The project's files that control mapmend: its prompts, rules, modules and the like. An agent may not change them. */
function controlFiles({ agent, sandbox, sandboxes, tests, rules, roles }: ConfigFile): string[] {
  const parts = [agent, sandbox, ...sandboxes, tests, ...Object.values(roles).map((role) => role?.agent)];
  const files = parts.flatMap(filesOf).map(([, path]) => path);
  return [rules, ...files, ...Object.values(roles).flatMap((role) => [role?.prompt, role?.extend])].filter(
    (path) => path !== undefined,
  );
}

export function parseConfig(text: string, variables: Variables, name = CONFIG_FILE): ConfigFile {
  const value = expand(withoutSchema(parseJson5(text, name)), variables, name);
  const parsed = configFileSchema.safeParse(value);
  if (parsed.success) return parsed.data;
  const problems = parsed.error.issues.map((issue) => `${name}: ${explainIssue(issue, configFileSchema, value)}`);
  throw new UserError(problems.join("\n"));
}

/** JSON that reads back as the same config, with nothing expanded a second time. */
export function serialiseConfig(config: Partial<ConfigFile>): string {
  return JSON.stringify(config, null, 2).replaceAll("${", () => "$${");
}

function parseJson5(text: string, name: string): unknown {
  try {
    return text.trim() ? JSON5.parse(text) : {};
  } catch (cause) {
    const [, problem, position] = /^JSON5: (.*) at (\d+:\d+)$/.exec(messageOf(cause)) ?? [];
    throw new UserError(`${name}:${position}: ${problem}. Correct the syntax there; the file is JSON5.`, { cause });
  }
}

/** `$schema` is for editors alone. */
function withoutSchema(value: unknown): unknown {
  if (value && typeof value === "object" && "$schema" in value) delete value.$schema;
  return value;
}

function expand(value: unknown, variables: Variables, name: string): unknown {
  if (Array.isArray(value)) return value.map((item) => expand(item, variables, name));
  if (value && typeof value === "object") {
    return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, expand(item, variables, name)]));
  }
  if (typeof value !== "string") return value;
  return value.replace(/\$\$\{|\$\{(\w+)(?::-([^}]*))?\}/g, (_, variable?: string, fallback?: string) => {
    if (variable === undefined) return "${";
    const found = fallback === undefined ? variables[variable] : variables[variable] || fallback;
    if (found !== undefined) return found;
    throw new UserError(`${name}: \${${variable}} is not set. Set it, or write \${${variable}:-default}.`);
  });
}
