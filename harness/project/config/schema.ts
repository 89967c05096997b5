import { posix } from "node:path";
import * as z from "zod";
import { argv, atLeastOne, duration, plugin, text } from "./fields.ts";
import { channelSchema } from "./notify-schema.ts";
import { sandboxSchema } from "./sandbox-schema.ts";

export const CONFIG_FILE = "mapmend.config.json";

const variable = z.string().regex(/^[A-Za-z_]\w*$/, "must be the name of a variable");

/** A shell command. `null`, or "", turns off the one that would be discovered. */
const step = z.string().nullable();

const folder = text
  .transform((path) => posix.normalize(path).replace(/\/$/, ""))
  .refine((path) => !/^(\/|\.\.?(\/|$)|\.git(\/|$))/.test(path), "must be a folder inside the repository");

/** If unset, an agent skips its permission prompts only when it is confined. */
const bypassPermissions = z.boolean().optional();

/** `command` replaces the executable, and `args` are added to mapmend's own. */
const modelAgent = z.strictObject({
  command: argv.optional(),
  args: z.array(z.string()).optional(),
  model: text.optional(),
  bypassPermissions,
});

export const agentSchema = z.discriminatedUnion("name", [
  z.strictObject({ name: z.literal("builtin") }),
  z.strictObject({ name: z.literal("command"), command: argv }),
  modelAgent.extend({ name: z.literal("claude") }),
  modelAgent.extend({ name: z.literal("codex") }),
  modelAgent.extend({ name: z.literal("gemini") }),
  modelAgent.extend({ name: z.literal("opencode"), model: z.string().regex(/^[\w-]+\/./, 'must be "provider/model"') }),
  z.strictObject({ name: z.literal("acp"), command: argv, bypassPermissions }),
  plugin.extend({ bypassPermissions }),
]);

/** The jobs that an agent can be given. Each has a prompt of its name, except `peer`, which is a second reviewer. */
export const ROLES = [
  ...["mapper", "solver", "integrator", "tender", "drafter", "arranger", "custom"],
  ...["reviewer", "peer", "sceptic", "referee", "fixer"],
] as const;

const roleSchema = z.strictObject({
  agent: agentSchema.optional(),
  model: text.optional(),
  timeout: duration.optional(),
  silence: duration.optional(),
  maxTurns: atLeastOne.optional(),
  /** A file that replaces the role's prompt. */
  prompt: text.optional(),
  /** A file that is added to the role's prompt. */
  extend: text.optional(),
});

export const testsSchema = z
  .strictObject({
    dir: folder.default("e2e"),
    runner: z.enum(["vitest", "pytest", "command", "module"]).default("vitest"),
    command: text.optional(),
    module: text.optional(),
  })
  .refine((tests) => tests.runner !== "command" || tests.command, {
    path: ["command"],
    error: "must be given for this runner",
  })
  .refine((tests) => tests.runner !== "module" || tests.module, {
    path: ["module"],
    error: "must be given for this runner",
  });

const proofSchema = z.strictObject({
  runs: atLeastOne.default(4),
  retries: z.int().min(0).default(1),
  /** When `verify` is run on fixes: in each one's proof, or once on the whole branch. */
  verifyAt: z.enum(["task", "integrate"]).default("task"),
  /** What is measured of a fix beyond its example. Each gives one kind of mark. */
  neighbours: z.boolean().default(true),
  sideEffects: z.boolean().default(true),
  unneededChanges: z.boolean().default(true),
  newBehaviour: z.boolean().default(true),
  /** The tests' folder, the tutorials and man pages are never implementation, whatever this says. */
  nonImplementation: z
    .array(text)
    .default([
      "**/*.{md,markdown,mkd,mdx,rst,adoc,asciidoc}",
      "{doc,docs,tutorial,tutorials}/**",
      "**/{test,tests,__tests__,__snapshots__,spec,fixtures,testdata}/**",
      "**/{*.test.*,*.spec.*,*_test.*,test_*.py,conftest.py,*.bats}",
      "{test,tests}.{js,mjs,cjs,ts,py,sh}",
      "{.changeset/**,**/.gitignore}",
    ]),
  protected: z
    .array(text)
    .default([
      "{.github/workflows,.github/actions,.circleci,.buildkite,.ci,.mapmend}/**",
      "{.gitlab-ci.yml,.travis.yml,azure-pipelines.yml,Jenkinsfile}",
      `**/${CONFIG_FILE}`,
      `prompts/{${ROLES.join(",")}}.md`,
    ]),
  maxDiffLines: atLeastOne.default(1000),
});

/** What is left unset follows the user's git and the repository's history. */
const commitsSchema = z.strictObject({
  sign: z.boolean().optional(),
  conventional: z.boolean().optional(),
  signOff: z.boolean().default(false),
});

const githubSchema = z.strictObject({
  remote: text.default("origin"),
  repository: z
    .string()
    .regex(/^[\w.-]+\/[\w.-]+$/, 'must be "owner/name"')
    .optional(),
  apiUrl: z.url({ error: "must be a URL" }).optional(),
  /** The branch that the pull request targets. */
  base: text.optional(),
});

const reviewSchema = z.strictObject({
  mode: z.enum(["single", "pair", "debate"]).default("single"),
  /** A fixer's change of more lines than this is discarded. */
  maxLines: atLeastOne.default(100),
});

export const BLAME_TIMEOUT = "5m";

const blameSchema = z.union([z.literal(false), z.strictObject({ timeout: duration.default(BLAME_TIMEOUT) })], {
  error: 'must be false, or as in { timeout: "5m" }',
});

/** The config as written. */
export const configFileSchema = z.strictObject({
  tutorials: z.array(text).min(1).optional(),
  bin: z.record(z.string().regex(/^[\w@][\w.+@-]*$/, "must be a command's name"), text).optional(),
  tests: testsSchema.prefault({}),
  setup: step.optional(),
  build: step.optional(),
  format: step.optional(),
  verify: step.optional(),
  agent: agentSchema.default({ name: "builtin" }),
  sandbox: sandboxSchema.default({ name: "local" }),
  /** The settings of other kinds of sandbox, for `--sandbox` to pick. */
  sandboxes: z
    .array(sandboxSchema)
    .refine((all) => new Set(all.map(({ name }) => name)).size === all.length, "must have each kind once")
    .default([]),
  concurrency: atLeastOne.optional(),
  timeout: duration.default("30m"),
  silence: duration.default("15m"),
  maxTurns: atLeastOne.default(200),
  roles: z.strictObject(Object.fromEntries(ROLES.map((role) => [role, roleSchema.optional()]))).prefault({}),
  /** A file that is added to every prompt. */
  rules: text.optional(),
  env: z.array(variable).default([]),
  secrets: z.array(variable).default([]),
  proof: proofSchema.prefault({}),
  blame: blameSchema.prefault({}),
  commits: commitsSchema.prefault({}),
  github: githubSchema.prefault({}),
  review: reviewSchema.optional(),
  notify: z.array(channelSchema).default([]),
  /** `false` turns off `mapmend coverage` and `draft --missing`. */
  coverage: z.boolean().optional(),
  heartbeat: duration.default("1h"),
});

/** `scope` is the monorepo package that the config is for. Paths are still relative to the repository's root. */
const scopedSchema = configFileSchema.extend({ scope: z.string().optional() });

/** What to try, in order, if a discovered step fails. `note` follows "mapmend" in the warning. */
const fallbacks = z.array(z.object({ command: z.string(), note: z.string() }));

/** The config with all that it left out discovered. */
export const configSchema = scopedSchema.required({ tutorials: true, bin: true }).extend({
  /**
   * The program that a launcher reaches under each name: `npm:@acme/notes`, `pypi:notes-cli`, `module:notes`,
   * `cargo:notes` (and `cargo:` for a plain `cargo run`), `go:example.com/notes/cmd/notes`, `go:cmd/notes` or `go:.`.
   */
  launchNames: z.record(z.string(), z.string()).optional(),
  /** The program that used to go by each of these names. */
  formerNames: z.record(z.string(), z.string()).optional(),
  setupFallbacks: fallbacks.optional(),
  buildFallbacks: fallbacks.optional(),
  /** By name, the command that installs each tool of the discovered `format`, if `setup` turns out not to. */
  formatInstallers: z.record(z.string(), z.string()).optional(),
  /** The project's Node package manager, if that is not npm. Unless it is pinned, `version` is only a major. */
  packageManager: z.object({ name: z.string(), version: z.string(), isPinned: z.boolean() }).optional(),
});

/** The user's config with defaults applied, before discovery. */
export type ConfigFile = z.infer<typeof scopedSchema>;
/** The complete config, after discovery. This folder reads, checks and completes it. */
export type Config = z.infer<typeof configSchema>;
/** The settings of an agent of any kind. */
export type AgentConfig = z.infer<typeof agentSchema>;
/** The settings that the claude, codex, gemini and opencode agents share. */
export type ModelAgentConfig = z.infer<typeof modelAgent>;
/** A job that an agent can be given. */
export type Role = (typeof ROLES)[number];
