import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { readPythonTests } from "../../project/tests/python-tests.ts";
import { WHOLE_SUITE } from "../../project/tests/test-file.ts";
import { ifUnreadable } from "../../system/errors.ts";
import { removeFolder } from "../../system/process/remove-folder.ts";
import { cutMiddle } from "../../system/text/wording.ts";
import { Log } from "../execute/log.ts";
import { enterTemporaryFolders } from "../execute/own-temporary.ts";
import { PROBE_VARIABLE, Probe } from "../execute/probe.ts";
import { Session, type TestkitSettings } from "../execute/session.ts";
import { suiteRunnerFor } from "./existing-suites.ts";
import type { RunEvent, RunRequest } from "./protocol.ts";
import type { Case, TestRun } from "./result.ts";
import type { RunnerContext, SuiteResult } from "./suite-runner.ts";

type Request = Pick<RunRequest, "settings" | "tests">;

export async function collectExisting(request: Request): Promise<string[]> {
  const runner = await suiteRunnerFor(request.tests);
  return withContext(request, undefined, (context) => runner.collect(context));
}

/** Runs cases with the project's own runner, and converts the results to the form that `mapmend/e2e` tests give. */
export async function runExisting(request: RunRequest, emit: (event: RunEvent) => void): Promise<void> {
  const runner = await suiteRunnerFor(request.tests);
  const isWhole = request.tests.runner === "command";
  const wholeRuns = new Map<string, Promise<TestRun[]>>();
  const seen = new Map<string, number>();
  const runCase = ({ file, alteration }: Case): Promise<TestRun[]> =>
    withContext(request, alteration?.programs, async (context, probe) => {
      const results = await runner.run(file, context);
      return Promise.all(results.map((result) => asTestRun(result, probe.calls().length > 0, request.settings)));
    });

  for (const [finished, one] of request.cases.entries()) {
    // If the suite can only be run whole, the nth repeat of every file shares the nth run of the suite.
    const round = (seen.get(JSON.stringify(one)) ?? 0) + 1;
    seen.set(JSON.stringify(one), round);
    const key = isWhole ? `${round} ${one.alteration?.programs}` : String(finished);
    const runs = wholeRuns.get(key) ?? runCase(one);
    wholeRuns.set(key, runs);
    emit({
      finished,
      runs: (await runs).filter(({ file }) => [file, WHOLE_SUITE].includes(one.file) || file === WHOLE_SUITE),
    });
  }
}

async function withContext<T>(
  { settings, tests }: Request,
  standIn: "idle" | "broken" | undefined,
  work: (context: RunnerContext, probe: Probe) => Promise<T>,
): Promise<T> {
  const tempFolder = Session.makeFolders();
  const leaveTemporaryFolders = enterTemporaryFolders();
  const probe = new Probe(tempFolder);
  probe.standIn(standIn);
  const env = {
    ...settings.env,
    HOME: join(tempFolder, "home"),
    TMPDIR: join(tempFolder, "tmp"),
    PYTHONDONTWRITEBYTECODE: "1",
    [PROBE_VARIABLE]: tempFolder,
  };
  return work({ root: settings.root, testsDir: tests.dir, env }, probe).finally(() =>
    Promise.all([leaveTemporaryFolders(), removeFolder(tempFolder)]),
  );
}

async function asTestRun(result: SuiteResult, ranProgram: boolean, { root }: TestkitSettings): Promise<TestRun> {
  const { file, name, status } = result;
  const source = file.endsWith(".py") ? await readFile(join(root, file), "utf8").catch(ifUnreadable("")) : "";
  const written = readPythonTests(file, source).tests.find((test) => test.name === name.replace(/\[.*\]$/, ""));
  const exitCode = status === "fail" ? 1 : 0;
  const transcript = `$ ${file} ${name}\n${cutMiddle(result.transcript ?? "", 200_000)}? ${exitCode}\n`;
  const log = new Log();
  log.add("stdout", transcript);
  return {
    durationMs: 0,
    ...result,
    error: result.error && cutMiddle(result.error, 20_000),
    description: written?.description,
    citations: written?.citations.flatMap(({ text }) => text ?? []),
    assertions: written?.assertions,
    transcript,
    recording: log.recording(name),
    steps: [{ command: name, ranProgram, exitCode, stdout: "", stderr: "" }],
  };
}
