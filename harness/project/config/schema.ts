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

const bypassPermissions = z.boolean().optional().describe("Act without asking. If unset, only when confined");
const agentCommand = argv.describe("The executable and its arguments");

const modelAgent = z.strictObject({
  command: agentCommand.optional(),
  args: z.array(z.string()).optional().describe("Added to mapmend's own arguments"),
  model: text.optional().describe("The model, as the CLI names it"),
  bypassPermissions,
});

export const agentSchema = z.discriminatedUnion("name", [
  z.strictObject({ name: z.literal("builtin") }),
  z.strictObject({ name: z.literal("command"), command: agentCommand }),
  modelAgent.extend({ name: z.literal("claude") }),
  modelAgent.extend({ name: z.literal("codex") }),
  modelAgent.extend({ name: z.literal("gemini") }),
  modelAgent.extend({
    name: z.literal("opencode"),
    model: z
      .string()
      .regex(/^[\w-]+\/./, 'must be "provider/model"')
      .describe("As `provider/model`"),
  }),
  z.strictObject({ name: z.literal("acp"), command: agentCommand, bypassPermissions }),
  plugin.extend({ bypassPermissions }),
]);

/** The jobs that an agent can be given. Each has a prompt of its name, except `peer`, which is a second reviewer. */
export const ROLES = [
  ...["mapper", "solver", "integrator", "tender", "drafter", "arranger", "preparer", "custom"],
  ...["reviewer", "peer", "sceptic", "referee", "fixer"],
] as const;

const roleSchema = z.strictObject({
  agent: agentSchema.optional().describe("This role's agent"),
  model: text.optional().describe("Its model"),
  timeout: duration.optional().describe("Its wall clock"),
  silence: duration.optional().describe("Its time with no output"),
  maxTurns: atLeastOne.optional().describe("Its tool calls"),
  prompt: text.optional().describe("A file that replaces its prompt. If unset, `.mapmend/<role>.md`"),
  extend: text.optional().describe("A file that is added to its prompt. If unset, `.mapmend/<role>.extra.md`"),
});

export const testsSchema = z
  .strictObject({
    dir: folder.default("e2e").describe("The tests' folder"),
    runner: z.enum(["vitest", "pytest", "command", "module"]).default("vitest").describe("What runs them"),
    command: text.optional().describe("Replaces `pytest`; or runs the suite, and writes JUnit XML to `$MAPMEND_JUNIT`"),
    module: text.optional().describe("A file that exports the function `runner`"),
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
  runs: atLeastOne.default(4).describe("How many times in a row a test must pass"),
  retries: z.int().min(0).default(1).describe("Further tries for an agent whose work is rejected"),
  verifyAt: z
    .enum(["task", "integrate"])
    .default("task")
    .describe("Run `verify` in each fix's proof, or only on the branch"),
  neighbours: z.boolean().default(true).describe("Try each fix on other input, and mark special cases"),
  sideEffects: z.boolean().default(true).describe("Mark a fix that changes another block's output"),
  unneededChanges: z.boolean().default(true).describe("Mark a hunk that no test needs"),
  newBehaviour: z.boolean().default(true).describe("Mark a fix that adds a flag or command"),
  nonImplementation: z
    .array(text)
    .default([
      "**/*.{md,markdown,mkd,mdx,rst,adoc,asciidoc}",
      "{doc,docs,tutorial,tutorials}/**",
      "**/{test,tests,__tests__,__snapshots__,spec,fixtures,testdata}/**",
      "**/{*.test.*,*.spec.*,*_test.*,test_*.py,conftest.py,*.bats}",
      "{test,tests}.{js,mjs,cjs,ts,py,sh}",
      "{.changeset/**,**/.gitignore}",
    ])
    .describe(
      "Globs of docs, tests and fixtures, which need no witness. The tests' folder, tutorials and man pages always count",
    ),
  protected: z
    .array(text)
    .default([
      "{.github/workflows,.github/actions,.circleci,.buildkite,.ci,.mapmend}/**",
      "{.gitlab-ci.yml,.travis.yml,azure-pipelines.yml,Jenkinsfile}",
      `**/${CONFIG_FILE}`,
      `prompts/{${ROLES.join(",")}}.md`,
    ])
    .describe("Globs that no agent may change: CI workflows, and mapmend's config and prompts"),
  maxDiffLines: atLeastOne.default(1000).describe("The longest diff that is accepted, lockfiles aside"),
});

/** What is left unset follows the user's git and the repository's history. */
const commitsSchema = z.strictObject({
  sign: z.boolean().optional().describe("Sign with your key. If unset, as git's `commit.gpgSign`"),
  conventional: z
    .boolean()
    .optional()
    .describe(
      "Write Conventional Commits. If unset, on where two thirds of the last 50 subjects are, or commitlint is set up",
    ),
  signOff: z.boolean().default(false).describe("Add `Signed-off-by` with your git identity"),
});

const githubSchema = z.strictObject({
  remote: text.default("origin").describe("The repository's remote"),
  repository: z
    .string()
    .regex(/^[\w.-]+\/[\w.-]+$/, 'must be "owner/name"')
    .optional()
    .describe("As `owner/name`. If unset, from the remote's URL"),
  apiUrl: z.url({ error: "must be a URL" }).optional().describe("For GitHub Enterprise"),
  base: text.optional().describe("The branch that the pull request targets"),
});

const reviewSchema = z.strictObject({
  mode: z.enum(["single", "pair", "debate"]).default("single").describe("Who must uphold a finding"),
  maxLines: atLeastOne.default(100).describe("A fixer's longer change is discarded"),
});

export const BLAME_TIMEOUT = "5m";

const blameSchema = z.union(
  [z.literal(false), z.strictObject({ timeout: duration.default(BLAME_TIMEOUT).describe("How long to search") })],
  {
    error: 'must be false, or as in { timeout: "5m" }',
  },
);

/** The config as written. */
export const configFileSchema = z.strictObject({
  tutorials: z
    .array(text)
    .min(1)
    .optional()
    .describe("Globs of the docs. Case is ignored, and a leading `!` excludes. Discovered if unset"),
  bin: z
    .record(z.string().regex(/^[\w@][\w.+@-]*$/, "must be a command's name"), text)
    .optional()
    .describe("Each program's name, with its path or Python entry point (`module:function`). Discovered if unset"),
  mapFilter: text
    .optional()
    .describe("The filter of a `map` that is given none, where all tests are too many for a night"),
  tests: testsSchema.prefault({}).describe("Where tests live, and what runs them"),
  setup: step
    .optional()
    .describe(
      "Installs dependencies, with the network and your registry settings. Discovered if unset; `null` for none",
    ),
  build: step
    .optional()
    .describe(
      "Makes the programs, and runs again when one of its inputs changes. Discovered if unset; `null` for none",
    ),
  format: step
    .optional()
    .describe("Formats the files that mapmend or an agent changed. Discovered if unset; `null` for none"),
  verify: step.optional().describe("The project's own checks, which no fix may break"),
  agent: agentSchema
    .default({ name: "builtin" })
    .describe("The agent. A paid one runs only where this or a flag names it"),
  sandbox: sandboxSchema.default({ name: "local" }).describe("Where agents and tests run"),
  sandboxes: z
    .array(sandboxSchema)
    .refine((all) => new Set(all.map(({ name }) => name)).size === all.length, "must have each kind once")
    .default([])
    .describe("Other kinds of sandbox, for `--sandbox` to pick"),
  concurrency: atLeastOne.optional().describe("Agents at once. If unset, 4, or the sum of the `ssh` slots"),
  timeout: duration.default("30m").describe("One agent's wall clock"),
  silence: duration.default("15m").describe("How long an agent may print nothing"),
  maxTurns: atLeastOne.default(200).describe("One agent's tool calls"),
  roles: z
    .strictObject(Object.fromEntries(ROLES.map((role) => [role, roleSchema.optional()])))
    .prefault({})
    .describe("Settings for single roles"),
  rules: text.optional().describe("A file that is added to every prompt. If unset, `.mapmend/rules.md`"),
  env: z.array(variable).default([]).describe("Variables to pass in. The rest of your environment stays out"),
  secrets: z.array(variable).default([]).describe("Variables that are secret, whatever their names"),
  proof: proofSchema.prefault({}).describe("How work is proved"),
  blame: blameSchema
    .prefault({})
    .describe("The search for the commit that broke an example. `false` keeps `map` from it"),
  commits: commitsSchema.prefault({}).describe("The style of the branch's commits"),
  github: githubSchema.prefault({}).describe("Where the pull request goes"),
  review: reviewSchema.optional().describe("Has other agents read each proven fix"),
  notify: z
    .array(channelSchema)
    .default([])
    .describe("Where to send notifications. An empty URL or token turns a channel off"),
  mentions: z
    .union([z.boolean(), z.array(text)], { error: "must be false, or a list of globs" })
    .optional()
    .describe(
      "Globs of the docs whose commands are checked, or `false` for none. If unset, every page that shows a command of a program, except changelogs and plans",
    ),
  offline: z.boolean().optional().describe("Give examples and tests only a loopback of their own, as `--offline` does"),
  unhappy: z.boolean().default(false).describe("Also try the slips that users make, as `--unhappy` does"),
  maxCauses: atLeastOne
    .default(10)
    .describe("The largest number of bugs found by `unhappy` that are given to agents in one night"),
  dismissed: z.array(text).default([]).describe("The names of findings that are not to be reported again"),
  coverage: z.boolean().optional().describe("`false` turns off `coverage` and `draft --missing`"),
  heartbeat: duration.default("1h").describe("How often to notify that a run is alive"),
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
