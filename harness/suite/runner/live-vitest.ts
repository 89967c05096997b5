import { mkdtempSync } from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { dirname, join, relative } from "node:path";
import { createVitest, type Reporter, type TestCase, type TestModule, type Vitest } from "vitest/node";
import { builtFile } from "../../system/package-paths.ts";
import { isInside } from "../../system/process/environment.ts";
import { escapeRegExp } from "../../system/text/quoting.ts";
import { caseId, parseCaseId } from "../testkit/case-id.ts";
import { testNotesSchema } from "../testkit/notes.ts";
import { PersistentWorker } from "./persistent-worker.ts";
import type { RunEvent, RunRequest, TestCode } from "./protocol.ts";
import { describeError, TEST_TIMEOUT, type TestRun, testRunOf, WHOLE_FILE } from "./result.ts";

const vitestFolder = dirname(createRequire(import.meta.url).resolve("vitest/package.json"));

/** Vitest's worker never frees a loaded module, so it is replaced after this many cases. */
const MOST_CASES = 1000;

/** A vitest that stays up between runs. It reads none of the project's config, and brings its own dependencies. */
export class LiveVitest {
  #vitest: Promise<Vitest> | undefined;
  #emit: (event: RunEvent) => void = () => undefined;

  readonly #worker = new PersistentWorker();
  /** What the worker has loaded so far. */
  #loaded: { code: TestCode | undefined; cases: number } = { code: undefined, cases: 0 };

  async run({ settings, cases, code }: RunRequest, emit: (event: RunEvent) => void): Promise<string[]> {
    this.#vitest ??= this.#start(settings.root);
    const vitest = await this.#vitest;
    this.#emit = emit;
    await this.#refresh(vitest, settings.root, code);
    this.#loaded.cases += cases.length;
    // A test file may have changed since an earlier run, so it is compiled again.
    for (const file of new Set(cases.map(({ file }) => file))) vitest.invalidateFile(join(settings.root, file));
    vitest.provide("mapmend" as never, { settings, alterations: cases.map(({ alteration }) => alteration) } as never);
    const project = vitest.getRootProject();
    const { unhandledErrors } = await vitest.runTestSpecifications(
      cases.map(({ file }, index) => project.createSpecification(caseId(join(settings.root, file), index))),
    );
    vitest.state.clearErrors();
    vitest.state.filesMap.clear();
    vitest.state.idMap.clear();
    return unhandledErrors.map((error) => describeError(error as Error));
  }

  /** Replaces vitest's worker unless it has run only this same test code: other code could have left state in it. */
  async #refresh(vitest: Vitest, root: string, code: TestCode | undefined): Promise<void> {
    const graphs = Object.values(vitest.vite.environments).map(({ moduleGraph }) => moduleGraph);
    const files = graphs.flatMap((graph) => [...graph.fileToModulesMap.keys()]);
    const isCovered = (file: string): boolean =>
      !isInside(file, root) || isInside(file, join(root, code?.folder ?? ""));
    const isSame = code !== undefined && code.id === this.#loaded.code?.id && files.every(isCovered);
    if (isSame && this.#loaded.cases < MOST_CASES) return;
    await this.#worker.stopProcess();
    this.#loaded = { code, cases: 0 };
    for (const graph of graphs) graph.invalidateAll();
  }

  async #start(root: string): Promise<Vitest> {
    const reporter: Reporter = {
      onTestCaseResult: () => this.#emit({ runs: [] }),
      onTestModuleEnd: (module) => {
        const { path, index } = parseCaseId(module.moduleId);
        this.#emit({ finished: index, runs: runsOf(module, relative(root, path)) });
      },
    };
    const vitest = await createVitest(
      "test",
      {
        root,
        config: false,
        watch: false,
        cache: false,
        silent: true,
        onConsoleLog: () => false,
        reporters: [reporter],
        pool: this.#worker,
        runner: builtFile("suite/runner/repeating-runner.js"),
        // A fresh process for each file would take ten times as long as the test. The programs have their own anyway.
        isolate: false,
        // Tests in one runner would share /tmp, so they take turns. Several runners work side by side.
        maxWorkers: 1,
        testTimeout: TEST_TIMEOUT,
        hookTimeout: TEST_TIMEOUT,
        allowOnly: false,
        expect: { poll: { timeout: 10_000 } },
        server: { deps: { external: [builtFile(""), vitestFolder].map((folder) => new RegExp(escapeRegExp(folder))) } },
      },
      {
        envDir: false,
        publicDir: false,
        logLevel: "silent",
        cacheDir: mkdtempSync(join(tmpdir(), "mapmend-vite-")),
        css: { postcss: {} },
        // The project's tsconfig.json may extend one that is not installed.
        oxc: { tsconfig: false } as object,
        server: { watch: null },
        resolve: {
          alias: [
            { find: /^mapmend\/e2e$/, replacement: builtFile("suite/testkit/index.js") },
            { find: /^vitest$/, replacement: join(vitestFolder, "dist/index.js") },
          ],
        },
      },
    );
    await vitest.standalone();
    return vitest;
  }
}

function runsOf(module: TestModule, file: string): TestRun[] {
  const failures = [module, ...module.children.allSuites()].flatMap((suite) => suite.errors()).map(describeError);
  const seen = new Map<string, number>();
  const runs = [...module.children.allTests()].map((test) => {
    const number = (seen.get(test.fullName) ?? 0) + 1;
    seen.set(test.fullName, number);
    return runOf(test, file, number === 1 ? test.fullName : `${test.fullName} (${number})`, failures[0]);
  });
  if (runs.length > 0 || failures.length === 0) return runs;
  return [{ file, name: WHOLE_FILE, status: "fail", error: failures.join("\n"), durationMs: 0 }];
}

function runOf(test: TestCase, file: string, name: string, hookFailure: string | undefined): TestRun {
  const notes = testNotesSchema.safeParse((test.meta() as { mapmend?: unknown }).mapmend).data;
  const { state, errors = [] } = test.result();
  const run = { ...notes, file, name, durationMs: test.diagnostic()?.duration ?? 0 };
  const error = errors.map(describeError).join("\n\n") || hookFailure;
  if (test.options.fails)
    return testRunOf({ ...run, knownFailure: notes?.knownFailure ?? "marked with test.fails" }, "failed");
  return testRunOf(run, hookFailure ? "failed" : state, error);
}
