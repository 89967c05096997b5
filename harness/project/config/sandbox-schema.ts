import * as z from "zod";
import { DURATION, parseDuration } from "./duration.ts";
import { argv, atLeastOne, duration, plugin, text } from "./fields.ts";

const concurrency = atLeastOne.optional().describe("Agents at once, while this sandbox is in use");

const common = z.strictObject({
  concurrency,
  confine: z.boolean().optional().describe("`true` stops rather than run unconfined; `false` turns confinement off"),
  readable: z.array(text).optional().describe("Further paths that confined processes may read"),
  writable: z.array(text).optional().describe("Further paths that they may write"),
});

const remote = common.extend({
  lifetime: duration.default("12h").describe("After this, a sandbox ends by itself"),
  patience: duration
    .default("1m")
    .describe("How long one may be out of reach before its tasks move. Ten times that, if no other is in reach"),
  folder: z
    .string()
    .regex(/^\//, "must be an absolute path")
    .optional()
    .describe("Where it keeps its files. If unset, `/tmp`"),
  init: text.optional().describe("Shell code that puts Node, git and the agent on the PATH"),
  packageSettings: z.boolean().default(true).describe("Give `setup` your package managers' settings, tokens included"),
});

/** The size of each sandbox, for the kinds that create sandboxes on demand. */
const sized = remote.extend({
  slots: atLeastOne.optional().describe("Agents in one sandbox"),
  cpus: z.number().positive().optional().describe("CPUs of one sandbox"),
  memory: z
    .string()
    .regex(/^[1-9]\d*[MGmg]$/, 'must be a size such as "512M" or "4G"')
    .optional()
    .describe("Memory of one sandbox, as in `4G`"),
});

const host = z.string().regex(/^[^-\s]\S*$/, "must be a host, as ssh takes it");
const args = z.array(z.string()).default([]).describe("Added to `run`, `sbatch` or `sandbox create`");
const sshConfig = text.optional().describe("A file in place of your SSH config");
const image = {
  image: text.optional().describe("A registry's image"),
  dockerfile: text.optional().describe("A Dockerfile in place of `image`"),
};
const hasOneImage = (config: { image?: string; dockerfile?: string }): boolean => !config.image || !config.dockerfile;
const ONE_IMAGE = { path: ["dockerfile"], error: 'cannot be given together with "image"' };

export const sandboxSchema = z.discriminatedUnion("name", [
  common.extend({ name: z.literal("local") }),
  sized
    .extend({
      name: z.literal("container"),
      ...image,
      network: text.optional().describe("The network to join. `none` also cuts an agent off from its model"),
      command: argv.optional().describe("The CLI. If unset, Docker if it answers, or else Podman"),
      args,
    })
    .refine(hasOneImage, ONE_IMAGE),
  remote.extend({
    name: z.literal("ssh"),
    hosts: z
      .array(
        z.strictObject({
          host: host.describe("As ssh takes it"),
          slots: atLeastOne.default(4).describe("Agents on it at once"),
        }),
      )
      .min(1)
      .refine((all) => new Set(all.map((one) => one.host)).size === all.length, "must name each host once")
      .describe("Each as `{ host, slots }`"),
    sshConfig,
  }),
  sized.extend({
    name: z.literal("slurm"),
    partition: text.optional().describe("The jobs' partition"),
    host: host.optional().describe("A login node, if `sbatch` does not work here"),
    sshConfig,
    args,
  }),
  sized
    .extend({
      name: z.literal("modal"),
      ...image,
      app: text.default("mapmend").describe("The Modal app"),
      allowedDomains: z.array(text).optional().describe("All that a sandbox may reach"),
    })
    .refine(({ lifetime }) => !DURATION.test(lifetime) || parseDuration(lifetime) <= parseDuration("24h"), {
      path: ["lifetime"],
      error: 'Modal allows at most "24h"',
    })
    .refine(hasOneImage, ONE_IMAGE),
  sized.extend({
    name: z.literal("openshell"),
    image: image.image,
    policy: text.optional().describe("The policy's file"),
    command: argv.default(["openshell"]).describe("The CLI"),
    args,
  }),
  plugin.extend({ concurrency }),
]);

/** The settings of a sandbox of any kind. */
export type SandboxConfig = z.infer<typeof sandboxSchema>;
/** The settings of one kind of sandbox. */
export type SandboxConfigOf<Name> = Extract<SandboxConfig, { name: Name }>;
/** The settings of any built-in kind of sandbox but `local`. */
export type RemoteConfig = Exclude<SandboxConfig, { name: "local" | "module" }>;

const DEFAULT_CONCURRENCY = 4;

export function concurrencyOf({ sandbox, concurrency }: { sandbox: SandboxConfig; concurrency?: number }): number {
  const totalSlots = sandbox.name === "ssh" ? sandbox.hosts.reduce((sum, { slots }) => sum + slots, 0) : undefined;
  return Math.min(sandbox.concurrency ?? concurrency ?? totalSlots ?? DEFAULT_CONCURRENCY, totalSlots ?? Infinity);
}

export function mebibytesOf(memory: string): number {
  return Number.parseInt(memory, 10) * (/g$/i.test(memory) ? 1024 : 1);
}
