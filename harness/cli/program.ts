import { Command, InvalidArgumentError } from "commander";
import { packageVersion } from "../install/paths.ts";

type Action = (...args: never[]) => Promise<void>;

/** Declares the commands. Each is loaded only when it runs, so that `--help` is quick. */
export function createProgram(): Command {
  const program = new Command("mapmend")
    .description("Keep a command-line program and its tutorial true to each other.")
    .version(packageVersion())
    .showHelpAfterError("Run `mapmend --help` to see the commands.")
    .exitOverride();
  const command = (usage: string, description: string, load: () => Promise<{ run: Action }>): Command =>
    program
      .command(usage)
      .description(description)
      .showHelpAfterError(`Run \`mapmend ${usage.split(" ")[0]} --help\` to see its options.`)
      .option("--json", "print one JSON document on stdout, and all else on stderr")
      .action(async (...args) => (await load()).run(...(args as never[])));

  command("init", "write a config from what is found here", () => import("./init.ts"))
    .argument("[folder]", "where --example puts the project", "mapmend-example")
    .option("--example", "make a small project to learn on");
  command("blocks", "list every block, and why any is not run", () => import("./blocks.ts"));
  command("sync", "write a test for each block that has none", () => import("./sync.ts"));
  command("check", "fail on a block with no test, or a citation with no block", () => import("./check.ts"));
  command("test [filter]", "run the tests with no agent, and write a report", () => import("./test.ts")).option(
    "--in-place",
    "build and run in this checkout, with no sandbox and no setup",
  );
  command("map [filter]", "give each test to an agent, and prove what it does", () => import("./map.ts"))
    .option("--agent <name>", "builtin, claude or command")
    .option("--sandbox <name>", "local")
    .option("--concurrency <n>", "how many agents work at once", positiveInteger)
    .option("--integrate", "build the branch when the run ends");
  command("report [run]", "write a run's HTML report, and print its path", () => import("./report.ts")).option(
    "--open",
    "open it in a browser",
  );
  command("integrate [run]", "put a run's proven work on one ranked branch", () => import("./integrate.ts"))
    .option("--drop <task>", "leave a task's work out; can be repeated", collect)
    .option("--onto <ref>", "build on this commit instead of the run's base")
    .option("--pr", "push the branch, and open or update its draft pull request")
    .option("--agent <name>", "the agent that ranks and resolves conflicts")
    .option("--sandbox <name>", "where the branch is checked");
  return program;
}

function positiveInteger(text: string): number {
  if (!/^[1-9]\d*$/.test(text)) throw new InvalidArgumentError("It must be a whole number, 1 or more.");
  return Number(text);
}

function collect(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}
