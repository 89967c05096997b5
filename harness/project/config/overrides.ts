import { UserError } from "../../system/errors.ts";
import { namesOf } from "./explain-issue.ts";
import { sandboxSchema } from "./sandbox-schema.ts";
import { agentSchema, CONFIG_FILE, type ConfigFile } from "./schema.ts";

/** The flags that overrule the config, such as `--agent`. `cache` is false for `--no-cache`. */
export type Overrides = {
  agent?: string;
  sandbox?: string;
  concurrency?: number;
  unhappy?: boolean;
  offline?: boolean;
  maxCauses?: number;
  cache?: boolean;
};

const KINDS = { agent: agentSchema, sandbox: sandboxSchema };

/**
 * The config with the flags applied. If a flag names an agent or sandbox that the config has, its settings are kept.
 */
export function withOverrides(
  file: ConfigFile,
  { agent, sandbox, concurrency, unhappy, offline, maxCauses }: Overrides,
): ConfigFile {
  const known = [file.sandbox, ...file.sandboxes];
  const kind = sandbox ?? file.sandbox.name;
  const picked = known.find(({ name }) => name === kind) ?? defaultConfigOf("sandbox", kind);
  return {
    ...file,
    unhappy: unhappy ?? file.unhappy,
    offline: offline ?? file.offline,
    maxCauses: maxCauses ?? file.maxCauses,
    agent: agent === undefined || agent === file.agent.name ? file.agent : defaultConfigOf("agent", agent),
    sandbox: { ...picked, concurrency: concurrency ?? picked.concurrency },
    sandboxes: known.filter(({ name }) => name !== kind),
    // `--agent` applies to every role. A role whose agent it replaces loses its model too, which was for the old agent.
    roles: Object.fromEntries(
      Object.entries(file.roles).map(([name, role]) => {
        const isOverruled = agent !== undefined && agent !== (role?.agent ?? file.agent).name;
        return [name, isOverruled ? { ...role, agent: undefined, model: undefined } : role];
      }),
    ),
  };
}

/** What `--agent` or `--sandbox` takes. */
export function kindNames(key: keyof typeof KINDS): string[] {
  return namesOf(KINDS[key]);
}

function defaultConfigOf<K extends keyof typeof KINDS>(key: K, name: string): ConfigFile[K] {
  const names = kindNames(key);
  if (!names.includes(name))
    throw new UserError(`There is no ${key} "${name}". Give --${key} one of: ${names.join(", ")}.`);
  const { data, error } = KINDS[key].safeParse({ name });
  if (data) return data as ConfigFile[K];
  const needed = String(error.issues[0]?.path[0]);
  throw new UserError(
    key === "agent"
      ? `The ${name} agent needs "agent.${needed}". Set it in ${CONFIG_FILE}.`
      : `The ${name} sandbox needs "${needed}". Add { name: "${name}", ${needed}: ... } to "sandboxes" in ${CONFIG_FILE}.`,
  );
}
