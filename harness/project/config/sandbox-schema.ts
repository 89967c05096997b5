import * as z from "zod";
import { DURATION, parseDuration } from "./duration.ts";
import { argv, atLeastOne, duration, plugin, text } from "./fields.ts";

const common = z.strictObject({
  /** Overrules the top-level `concurrency` while this sandbox is in use. */
  concurrency: atLeastOne.optional(),
  /** If unset, processes are confined where bubblewrap works. With `true`, it is an error if it does not. */
  confine: z.boolean().optional(),
  readable: z.array(text).optional(),
  writable: z.array(text).optional(),
});

const remote = common.extend({
  lifetime: duration.default("12h"),
  /** How long a sandbox may be unreachable before its tasks are moved to another. */
  patience: duration.default("1m"),
  /** The folder on the remote machine in which the sandbox's own folder is made. */
  folder: z.string().regex(/^\//, "must be an absolute path").optional(),
  /** Shell code that puts Node, git and the agent on the remote machine's PATH. */
  init: text.optional(),
  /** Whether `setup` gets the user's package-manager settings, where the remote has none of its own. */
  packageSettings: z.boolean().default(true),
});

/** The size of each sandbox, for the kinds that create sandboxes on demand. */
const sized = remote.extend({
  slots: atLeastOne.optional(),
  cpus: z.number().positive().optional(),
  memory: z
    .string()
    .regex(/^[1-9]\d*[MG]$/i, 'must be a size such as "512M" or "4G"')
    .optional(),
});

const host = z.string().regex(/^[^-\s]\S*$/, "must be a host, as ssh takes it");
const args = z.array(z.string()).default([]);
const image = { image: text.optional(), dockerfile: text.optional() };
const hasOneImage = (config: { image?: string; dockerfile?: string }): boolean => !config.image || !config.dockerfile;
const ONE_IMAGE = { path: ["dockerfile"], error: 'cannot be given together with "image"' };

export const sandboxSchema = z.discriminatedUnion("name", [
  common.extend({ name: z.literal("local") }),
  sized
    .extend({ name: z.literal("container"), ...image, network: text.optional(), command: argv.optional(), args })
    .refine(hasOneImage, ONE_IMAGE),
  remote.extend({
    name: z.literal("ssh"),
    hosts: z
      .array(z.strictObject({ host, slots: atLeastOne.default(4) }))
      .min(1)
      .refine((all) => new Set(all.map((one) => one.host)).size === all.length, "must name each host once"),
    sshConfig: text.optional(),
  }),
  sized.extend({
    name: z.literal("slurm"),
    partition: text.optional(),
    /** A login node to reach over SSH, if this machine has no Slurm client. */
    host: host.optional(),
    sshConfig: text.optional(),
    args,
  }),
  sized
    .extend({
      name: z.literal("modal"),
      ...image,
      app: text.default("mapmend"),
      allowedDomains: z.array(text).optional(),
    })
    .refine(({ lifetime }) => !DURATION.test(lifetime) || parseDuration(lifetime) <= parseDuration("24h"), {
      path: ["lifetime"],
      error: 'Modal allows at most "24h"',
    })
    .refine(hasOneImage, ONE_IMAGE),
  sized.extend({
    name: z.literal("openshell"),
    image: text.optional(),
    policy: text.optional(),
    command: argv.default(["openshell"]),
    args,
  }),
  plugin.extend({ concurrency: atLeastOne.optional() }),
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
