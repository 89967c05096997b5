import { Command, InvalidArgumentError, Option } from "commander";
import { packageVersion } from "../system/package-paths.ts";
import { parseBudget, parseUntil } from "./bounds.ts";

type Action = (...args: never[]) => Promise<void>;

const AGENT = ["--agent <name>", "builtin, claude, codex, gemini, or another that the config sets up"] as const;
const BUDGET = ["--budget <amount>", "stop at this many dollars (5) or tokens (2M)", parseBudget] as const;
const UNTIL = ["--until <time>", "stop at this time (07:00), or after this long (6h)", parseUntil] as const;
const NO_CACHE = ["--no-cache", "run setup and build afresh, and keep neither"] as const;
const SANDBOX = ["--sandbox <name>", "local, container, ssh, slurm, modal or openshell"] as const;

/**
 * Declares the commands and their flags. Each command has a file in this folder, which calls the layers below and
 * prints the result. That file is loaded only when the command runs, so that `--help` is quick.
 */
export function createProgram(): Command {
  const program = new Command("mapmend")
    .description("Keep a command-line program and its tutorial true to each other.")
    .version(packageVersion())
    .showHelpAfterError("Run `mapmend --help` to see the commands.")
    .exitOverride();
  const command = (usage: string, description: string, load: () => Promise<{ run: Action }>): Command =>
    declare(program, usage, description, async () => (await load()).run);

  command("init", "write a config from what is found here", () => import("./init.ts"))
    .argument("[folder]", "where --example puts the project", "mapmend-example")
    .option("--example", "make a small project to learn on")
    .addOption(
      new Option(
        "--github [workflow]",
        "write a GitHub workflow: one for every night, or one that tests each pull request",
      )
        .choices(["nightly", "test"])
        .preset("nightly"),
    );
  command("blocks", "list every block, and why any is not run", () => import("./blocks.ts"));
  command("draft", "have an agent fill the tutorials' empty headings with examples", () => import("./draft.ts"))
    .option(...NO_CACHE)
    .option("--missing", "write examples for the commands and flags that have none instead")
    .option(...AGENT);
  command("sync", "write a test for each block that has none", () => import("./sync.ts"))
    .option("--agent [name]", "then have an agent arrange input and add unhappy paths")
    .option(...NO_CACHE);
  command("check", "fail on a block with no test, or a citation with no block", () => import("./check.ts"));
  command("test [filter]", "run the tests with no agent, and write a report", async () => ({ run: test }))
    .option(...SANDBOX)
    .option(...NO_CACHE)
    .option("--strict", "also fail if a test waits for input")
    .option("--update", "rewrite stale output in the docs to what the program prints")
    .addOption(
      new Option("--watch", "run again whatever a saved file can affect").conflicts(["update", "blame", "json"]),
    )
    .option("--blame", "find the commit that broke each failing example")
    .option("--in-place", "build and run in this checkout, with no sandbox and no setup");
  command("coverage", "compare the docs with each program's help, both ways", () => import("./coverage.ts"))
    .option(...NO_CACHE)
    .option("--min <percent>", "fail if fewer of the commands and flags have an example")
    .option(...SANDBOX);
  command("map [filter]", "give each test to an agent, and prove what it does", () => import("./map.ts"))
    .option(...AGENT)
    .option(...SANDBOX)
    .option(...NO_CACHE)
    .option("--concurrency <n>", "how many agents work at once", wholeNumber(1))
    .option(...BUDGET)
    .option(...UNTIL)
    .option("--all", "give every test an agent, even where an earlier answer stands")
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
    .option("--keep <task>", "put a special-cased fix on the branch all the same; can be repeated", repeated)
    .option("--onto <ref>", "build on this commit instead of the run's base")
    .option("--pr", "push the branch, and open or update its draft pull request")
    .option("--another", "with --pr, open one even while another of mapmend's is open")
    .option(...AGENT)
    .option(...SANDBOX);
  command("tend", "repair mapmend's open pull requests, and mark the green ones ready", () => import("./tend.ts"))
    .option("--merge", "merge those that are green and approved")
    .option(...AGENT)
    .option(...SANDBOX)
    .option(...BUDGET)
    .option(...UNTIL);
  command("audit", "check that merged fixes still hold, and sum up past runs", () => import("./audit.ts"))
    .option(...NO_CACHE)
    .option("--file-issues", "file the failures as GitHub issues")
    .option(...SANDBOX);
  declarePrimitives(program.command("agent").description("create, watch and steer single agents"));
  command("doctor", "check that a night's run can work", () => import("./doctor.ts"))
    .option(...AGENT)
    .option(...SANDBOX);
  command("clean", "remove leftover sandboxes, cached builds and old runs", () => import("./clean.ts"))
    .option("--keep <n>", "how many runs of each kind to keep", wholeNumber(0), 10)
    .option("--keep-cache", "leave the cached builds")
    .option("--force", "also remove runs and sandboxes that hold work")
    .option(...SANDBOX)
    .option("--dry-run", "only say what would be removed");
  command("mcp", "serve mapmend to your own assistant, on stdio", () => import("./mcp/command.ts")).option(
    "--http [port]",
    "serve HTTP on loopback instead",
    wholeNumber(0),
  );
  return program;
}

async function test(...args: Parameters<typeof import("./test.ts").run>): Promise<void> {
  const run = async (): Promise<void> => (await import("./test.ts")).run(...args);
  const [, { inPlace }] = args;
  if (inPlace || process.env.MAPMEND_TASK) return run();
  return (await import("../sandboxes/kinds/early-worker.ts")).withEarlyWorker(run);
}

function declarePrimitives(parent: Command): void {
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
  primitive("message", "<id> <text>", "steer an agent, or have one that has ended go on")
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
    .option("--json", "print one JSON document on stdout, and all else on stderr")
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
