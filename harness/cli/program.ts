import { Argument, Command, InvalidArgumentError, Option } from "commander";
import { packageVersion } from "../system/package-paths.ts";
import { parseBudget, parseUntil } from "./bounds.ts";

type Action = (...args: never[]) => Promise<void>;
type Declare = (usage: string, description: string, load: () => Promise<{ run: Action }>) => Command;

const JSON_FLAG = ["--json", "print one JSON document on stdout, and all else on stderr"] as const;
const AGENT = ["--agent <name>", "builtin, claude, codex, gemini, or another that the config sets up"] as const;
const BUDGET = ["--budget <amount>", "stop at this many dollars (5) or tokens (2M)", parseBudget] as const;
const UNTIL = ["--until <time>", "stop at this time (07:00), or after this long (6h)", parseUntil] as const;
const NO_CACHE = ["--no-cache", "run setup and build afresh, and keep neither"] as const;
const SANDBOX = ["--sandbox <name>", "local, container, ssh, slurm, modal or openshell"] as const;

const UNHAPPY = ["--unhappy", "also try the slips that users make, such as a missing file"] as const;
const OFFLINE = ["--offline", "cut examples off from the network, except for their own localhost"] as const;

const EXAMPLE = `
Example:
  $ mapmend test                            # which examples are broken?
  $ mapmend map --agent claude --budget 20  # have agents fix them
  $ mapmend report --open                   # read what was proved
  $ mapmend integrate --pr                  # open one pull request

To learn on a small project, with no key: mapmend init --example`;

/**
 * Declares the commands and their flags, from which the help, the completions and the reference are made. Each command
 * has a file in this folder, which calls the layers below and prints the result. That file is loaded only when the
 * command runs, so that `--help` is quick.
 */
export function createProgram(): Command {
  const program = new Command("mapmend")
    .description("Keep a command-line program and its tutorial true to each other.")
    .version(packageVersion())
    .option(...JSON_FLAG)
    .hook("preSubcommand", passJsonOn)
    .hook("preAction", async (_, command) => (await import("./before-running.ts")).beforeRunning(command))
    .configureHelp({ subcommandTerm: (command) => `${command.name()} ${operandsOf(command)}`.trim() })
    .addHelpText("after", EXAMPLE)
    .showHelpAfterError("Run `mapmend --help` to see the commands.")
    .exitOverride();
  const command: Declare = (usage, description, load) =>
    declare(program, usage, description, async () => (await load()).run);

  program.commandsGroup("Commands that check the docs, with no agent:");
  declareChecks(command);
  program.commandsGroup("Commands that have agents fix them:");
  declareFixing(command);
  program.commandsGroup("Commands for after the pull request:");
  declareFollowUp(command);
  program.commandsGroup("Commands that steer agents:");
  declarePrimitives(program.command("agent").description("create, watch and steer single agents"));
  command("mcp", "serve mapmend to your own assistant, on stdio", () => import("./mcp/command.ts")).option(
    "--http [port]",
    "serve HTTP on loopback instead",
    wholeNumber(0),
  );
  program.commandsGroup("Commands for set-up and upkeep:");
  declareUpkeep(command);
  program.helpCommand("help [command]", "show a command's flags");
  // The completion scripts call this on each Tab.
  program
    .command("__complete [words...]", { hidden: true })
    .action(async (words) => (await import("./completion.ts")).printCandidates(program, words));
  return program;
}

/** A command's operands as a synopsis has them: `<id> <text>`, or `[filter]`. */
export function operandsOf(command: Command): string {
  return command.registeredArguments.map((one) => (one.required ? `<${one.name()}>` : `[${one.name()}]`)).join(" ");
}

function declareChecks(command: Declare): void {
  command("test [filter]", "run the examples, and say which are broken", async () => ({ run: test }))
    .option(...SANDBOX)
    .option(...NO_CACHE)
    .option(...UNHAPPY)
    .option(...OFFLINE)
    .option("--strict", "also fail if a test waits for input")
    .option("--explain", "say which rule decided each example, and what it saw")
    .option("--update", "rewrite stale output in the docs and tests to what the program prints")
    .addOption(
      new Option("--watch", "run again whatever a saved file can affect").conflicts([
        "update",
        "blame",
        "json",
        "unhappy",
      ]),
    )
    .option("--blame", "find the commit that broke each failing example")
    .option("--in-place", "build and run in this checkout, with no sandbox and no setup");
  command("blocks", "list every example, and why any is not run", () => import("./blocks.ts"));
  command("coverage", "compare the docs with each program's help, both ways", () => import("./coverage.ts"))
    .option(...NO_CACHE)
    .option("--min <percent>", "fail if a smaller percentage of the commands and flags have an example")
    .option(...SANDBOX);
  command("strength [filter]", "plant faults, and say which the tests miss", () => import("./strength.ts"))
    .option(...NO_CACHE)
    .option("--min <percent>", "fail if the tests catch a smaller percentage of the faults")
    .option(...SANDBOX);
  command("sync", "write a test for each block that has none", () => import("./sync.ts"))
    .option("--agent [name]", "then have an agent supply missing input and add unhappy paths")
    .option(...UNHAPPY)
    .option(...NO_CACHE);
  command("check", "fail on a block with no test, or a test with no block", () => import("./check.ts"));
}

function declareFixing(command: Declare): void {
  command("map [filter]", "give each test to an agent, and prove what it does", () => import("./map.ts"))
    .option(...AGENT)
    .option(...SANDBOX)
    .option(...NO_CACHE)
    .option("--concurrency <n>", "how many agents work at once", wholeNumber(1))
    .option(...BUDGET)
    .option(...UNTIL)
    .option(...UNHAPPY)
    .option(...OFFLINE)
    .option("--max-causes <n>", "give an agent to at most this many bugs found by --unhappy", wholeNumber(1))
    .option("--all", "give every test an agent, even where an earlier run's result still holds")
    .option("--since <ref>", "only the blocks and tests changed since then, and all that fail")
    .option("--issues <label>", "also take the open GitHub issues with this label")
    .option("--file-issues", "file blocked tasks and escalations as GitHub issues")
    .option("--resume", "finish the newest run")
    .option("--integrate", "build the branch when the run ends")
    .option("--dry-run", "list what would be run");
  command("report [run]", "write a run's report, and print its path", () => import("./report.ts"))
    .option("--open", "open it in a browser")
    .option("--serve", "serve it on loopback, and keep it up to date")
    .option("--port <n>", "the port to serve on", wholeNumber(0))
    .addOption(
      new Option("--format <format>", "print it in another format")
        .choices(["html", "markdown", "junit"])
        .default("html"),
    );
  command("integrate [run]", "put a run's proven work on one ranked branch", () => import("./integrate.ts"))
    .option(...NO_CACHE)
    .option("--drop <task>", "leave a task's work out; can be repeated", repeated)
    .option("--keep <task>", "include a fix that seems to work only for its example; can be repeated", repeated)
    .option("--onto <ref>", "build on this commit instead of the run's base")
    .option("--pr", "push the branch, and open or update its draft pull request")
    .option("--another", "with --pr, open one even while another of mapmend's is open")
    .option(...AGENT)
    .option(...SANDBOX);
  command("draft", "have an agent fill empty headings with examples", () => import("./draft.ts"))
    .option("--missing", "write examples for the commands and flags that have none instead")
    .option(...AGENT)
    .option(...NO_CACHE);
}

function declareFollowUp(command: Declare): void {
  command("tend", "repair mapmend's open pull requests, and mark green ones ready", () => import("./tend.ts"))
    .option("--merge", "merge those that are green and approved")
    .option(...AGENT)
    .option(...SANDBOX)
    .option(...BUDGET)
    .option(...UNTIL);
  command("audit", "check that merged fixes still hold, and sum up past runs", () => import("./audit.ts"))
    .option(...NO_CACHE)
    .option("--file-issues", "file the failures as GitHub issues")
    .option(...SANDBOX);
}

function declareUpkeep(command: Declare): void {
  command("init", "write a config from what is found here", () => import("./init.ts"))
    .argument("[folder]", "where --example puts the project", "mapmend-example")
    .option("--example", "make a small project to learn on")
    .option("--schema", "write the config's JSON Schema, for your editor")
    .addOption(
      new Option(
        "--github [workflow]",
        "write a GitHub workflow: one for every night, or one that tests each pull request",
      )
        .choices(["nightly", "test"])
        .preset("nightly"),
    )
    .option("--from <address>", "where that workflow gets mapmend, in place of a copy packed beside it");
  command("doctor", "check that a night's run can work", () => import("./doctor.ts"))
    .option(...AGENT)
    .option(...SANDBOX);
  command("clean", "remove leftover sandboxes, cached builds and old runs", () => import("./clean.ts"))
    .option("--keep <n>", "how many runs of each kind to keep", wholeNumber(0), 10)
    .option("--keep-cache", "leave the cached builds")
    .option("--force", "also remove runs and sandboxes that hold work")
    .option(...SANDBOX)
    .option("--dry-run", "only say what would be removed");
  command(
    "completion",
    "print the script that completes mapmend in a shell",
    () => import("./completion.ts"),
  ).addArgument(new Argument("<shell>", "your shell").choices(["bash", "zsh", "fish"]));
}

/** The top level takes `--json` wherever it stands, so it must hand it down to the command that runs. */
function passJsonOn(parent: Command, command: Command): void {
  if (parent.getOptionValue("json")) command.setOptionValueWithSource("json", true, "cli");
}

async function test(...args: Parameters<typeof import("./test.ts").run>): Promise<void> {
  const run = async (): Promise<void> => (await import("./test.ts")).run(...args);
  const [, { inPlace }] = args;
  if (inPlace || process.env.MAPMEND_TASK) return run();
  return (await import("../sandboxes/kinds/early-worker.ts")).withEarlyWorker(run);
}

function declarePrimitives(parent: Command): void {
  parent.hook("preSubcommand", passJsonOn);
  const primitive = (name: keyof typeof import("./agent.ts"), operands: string, description: string): Command =>
    declare(parent, `${name} ${operands}`, description, async () => (await import("./agent.ts"))[name]).option(
      "--run <run>",
      "the run; the default is the newest map",
    );

  primitive("create", "", "start an agent on a test, a prompt, or both")
    .option("--test <filter>", "the one test that it is to work on")
    .option("--prompt <text>", "what it is to do")
    .option("--new", "in a new run, at HEAD")
    .option("--wait", "wait for it to end")
    .option(...AGENT)
    .option(...SANDBOX);
  primitive("list", "", "list a run's agents");
  primitive("logs", "<id>", "print what an agent has done");
  primitive("attach", "<id>", "follow an agent until it ends").option("--shell", "open a shell in its sandbox instead");
  primitive("message", "<id> <text>", "steer an agent, or resume one that has ended")
    .option("--wait", "wait for it to end")
    .option(...AGENT)
    .option(...SANDBOX);
  primitive("pull", "<id>", "wait for an agent, and print its work as a patch").option(
    "--branch <name>",
    "make a branch of it instead",
  );
  primitive("stop", "<id>", "end an agent, and keep what it has done");
}

function declare(parent: Command, usage: string, description: string, load: () => Promise<Action>): Command {
  const command = parent.command(usage.trim());
  const path = [parent.parent?.name(), parent.name(), command.name()].filter(Boolean).join(" ");
  return command
    .description(description)
    .showHelpAfterError(`Run \`${path} --help\` to see its options.`)
    .option(...JSON_FLAG)
    .action(async (...args) => (await load())(...(args as never[])));
}

function wholeNumber(least: number): (text: string) => number {
  return (text) => {
    if (!/^\d+$/.test(text) || Number(text) < least)
      throw new InvalidArgumentError(`It must be a whole number, ${least} or more.`);
    return Number(text);
  };
}

function repeated(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}
