import { readFile } from "node:fs/promises";
import { isAbsolute, join, posix, relative } from "node:path";
import { loadPlugin } from "../../project/config/plugins.ts";
import type { Config } from "../../project/config/schema.ts";
import { WHOLE_SUITE } from "../../project/tests/test-file.ts";
import { ifUnreadable, UserError } from "../../system/errors.ts";
import { describeExit, type ProcessResult, runToEnd } from "../../system/process/child.ts";
import { unconfined } from "../../system/process/confinement.ts";
import { lastLines } from "../../system/text/wording.ts";
import { readJUnit } from "./junit.ts";
import { TEST_TIMEOUT, WHOLE_FILE } from "./result.ts";
import type { RunnerContext, RunnerPlugin, SuiteResult, SuiteRunner } from "./suite-runner.ts";

export async function suiteRunnerFor({ runner, command, module = "" }: Config["tests"]): Promise<SuiteRunner> {
  if (runner === "module") return (await loadPlugin<RunnerPlugin>(module, "runner"))();
  return runner === "pytest" ? pytestRunner(command ?? "pytest") : commandRunner(command ?? "");
}

function pytestRunner(command: string): SuiteRunner {
  const pytest = `${command} -p no:cacheprovider --rootdir .`;
  return {
    async collect(context) {
      // The project's own -q or -v would change the form of the list.
      const result = await shell(
        `${pytest} --collect-only --verbosity=-1 "$1" >"$HOME/collected"`,
        [context.testsDir],
        context,
      );
      const listing = await readFile(join(context.env.HOME ?? "", "collected"), "utf8");
      const files = [...listing.matchAll(/^(?:([^\n:]+\.py)::|ERROR (\S+\.py))/gm)].map(
        ([, file, broken]) => file ?? broken ?? "",
      );
      if (files.length > 0) return [...new Set(files)];
      throw new UserError(
        `pytest found no test in ${context.testsDir}; it ${describeExit(result)}:\n${lastLines(listing + result.output, 10)}\nCheck "tests.dir", and that "setup" installs pytest.`,
      );
    },
    run: (file, context) =>
      withJUnit(
        `${pytest} -o junit_logging=all --junitxml "$MAPMEND_JUNIT" "$1"`,
        file,
        context,
        ({ classname = "", name = "" }) => {
          const parts = classname.split(".");
          const classes = parts.slice(parts.lastIndexOf(posix.basename(file, ".py")) + 1);
          return { file, name: classname ? [...classes, name].join("::") : WHOLE_FILE };
        },
      ),
  };
}

function commandRunner(command: string): SuiteRunner {
  return {
    collect: async () => [WHOLE_SUITE],
    run: (_, context) =>
      withJUnit(command, WHOLE_SUITE, context, ({ file, classname, name = "" }) => ({
        file: (file && isAbsolute(file) ? relative(context.root, file) : file) ?? classname ?? WHOLE_SUITE,
        name,
      })),
  };
}

async function withJUnit(
  command: string,
  file: string,
  context: RunnerContext,
  identify: Parameters<typeof readJUnit>[1],
): Promise<SuiteResult[]> {
  const report = join(context.env.HOME ?? "", "junit.xml");
  const result = await shell(command, [file], { ...context, env: { ...context.env, MAPMEND_JUNIT: report } });
  const xml = await readFile(report, "utf8").catch(ifUnreadable(undefined));
  if (xml !== undefined) return readJUnit(xml, identify);
  const error = `The runner ${describeExit(result)}, and wrote no JUnit XML to $MAPMEND_JUNIT.\n${lastLines(result.output, 20)}`;
  return [{ file, name: WHOLE_FILE, status: "fail", error }];
}

function shell(command: string, args: string[], { root, env }: RunnerContext): Promise<ProcessResult> {
  const confinement = unconfined("the process that runs tests is confined as a whole");
  return runToEnd(
    { argv: ["bash", "-c", command, "bash", ...args], folder: root, env, confinement, access: {} },
    TEST_TIMEOUT,
  );
}
