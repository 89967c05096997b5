import type { Config } from "../project/config/schema.ts";
import { WHOLE_SUITE } from "../project/tests/test-file.ts";
import type { Measurement } from "../suite/measurement.ts";
import { changeKey, changesBetween } from "../system/git/changes.ts";
import { treeOf } from "../system/git/commits.ts";
import type { Repository } from "../system/git/git.ts";
import type { Secrets } from "../system/secrets.ts";
import { type CommitContents, readCommitContents } from "./commit-contents.ts";
import type { Formatter } from "./formatting.ts";
import type { Measure, MeasureRequest, MeasureResult } from "./measure.ts";
import { withoutDocs } from "./path-kinds.ts";
import type { CheckRun, Verify } from "./verify.ts";
import { describeNewFailures, logOf } from "./verify.ts";

/** What a proof asks a sandbox to run. */
export type ProofTools = { measure: Measure; verify: Verify; format: Formatter };

/** The whole output of `verify`. `failure` describes any check that fails because of the work. */
export type Verification = { failure?: string; log: string };

/** What a proof needs. It caches each starting commit's contents and test results, which a run's proofs share. */
export class ProofContext {
  readonly repository: Repository;
  readonly config: Config;
  readonly secrets: Secrets;
  readonly measure: Measure;
  readonly format: Formatter;
  readonly #verify: Verify;
  readonly #checkRuns = new Map<string, Promise<CheckRun[]>>();
  readonly #contents = new Map<string, Promise<CommitContents>>();
  readonly #baselines = new Map<string, Promise<Measurement[]>>();

  constructor(repository: Repository, config: Config, secrets: Secrets, { measure, verify, format }: ProofTools) {
    this.repository = repository;
    this.config = config;
    this.secrets = secrets;
    this.measure = measure;
    this.format = format;
    this.#verify = verify;
  }

  contentsAt(commit: string): Promise<CommitContents> {
    const contents = this.#contents.get(commit) ?? readCommitContents(this.repository, commit, this.config);
    this.#contents.set(commit, contents);
    return contents;
  }

  /** The results of these files' tests at a starting commit. Each file is measured only once. */
  async baseline(commit: string, files: string[]): Promise<Measurement[]> {
    const unknown = files.filter((file) => !this.#baselines.has(`${commit} ${file}`));
    if (unknown.length > 0) {
      const measureRequest = { commit, files: unknown, runs: this.config.proof.runs, idle: true };
      this.#store(measureRequest, this.measure(measureRequest));
    }
    return (await Promise.all(files.map((file) => this.#baselines.get(`${commit} ${file}`) ?? []))).flat();
  }

  /** The project's checks at a commit. They run once for each tree and each `attempt`. */
  async checksAt(commit: string, { attempt = 1, isTrusted = false } = {}): Promise<CheckRun[]> {
    const tree = await treeOf(this.repository, commit);
    return this.#checksUnder(`${tree} ${attempt}`, () => this.#verify(commit, { attempt, isTrusted }));
  }

  /** Whether a check fails at `tip` that does not at `start`. A failure is tried again, in case it is flaky. */
  async verify(start: string, tip: string): Promise<Verification> {
    let failure: string | undefined;
    let runs: CheckRun[] = [];
    for (const attempt of [1, 2]) {
      runs = await this.checksAt(tip, { attempt });
      failure = runs.some(({ ending }) => ending) ? describeNewFailures(await this.checksAt(start), runs) : undefined;
      if (!failure) break;
    }
    return { failure, log: logOf(runs) };
  }

  /** Like `verify`, but reuses a pass if the same fix comes again with only other docs or tutorial tests. */
  async verifyFix(start: string, tip: string): Promise<Verification> {
    const key = `${start} ${changeKey(withoutDocs(await changesBetween(this.repository, start, tip), this.config))}`;
    const runs = await this.#checksUnder(key, () => this.checksAt(tip));
    const passes = runs.every(({ ending }) => !ending) || !describeNewFailures(await this.checksAt(start), runs);
    return passes ? { log: logOf(runs) } : this.verify(start, tip);
  }

  #checksUnder(key: string, run: () => Promise<CheckRun[]>): Promise<CheckRun[]> {
    const runs = this.#checkRuns.get(key) ?? run();
    // The caller gets the error. Forgetting the entry lets a later proof run the checks again.
    runs.catch(() => this.#checkRuns.delete(key));
    this.#checkRuns.set(key, runs);
    return runs;
  }

  /** Caches a measurement that was made for another purpose, if it is thorough enough to be a baseline. */
  remember(measureRequest: MeasureRequest, result: MeasureResult): void {
    if (measureRequest.idle && measureRequest.runs === this.config.proof.runs)
      this.#store(measureRequest, Promise.resolve(result));
  }

  #store({ commit, files }: MeasureRequest, result: Promise<MeasureResult>): void {
    const slim = (test: Measurement): Measurement => ({
      ...test,
      transcript: undefined,
      recording: undefined,
      steps: test.steps.slice(0, 2),
    });
    for (const file of files) {
      const own = result.then(({ tests }) =>
        tests.filter((test) => file === WHOLE_SUITE || test.file === file).map(slim),
      );
      // `baseline` passes the error to its caller. Forgetting the entry lets a later proof measure again.
      own.catch(() => this.#baselines.delete(`${commit} ${file}`));
      this.#baselines.set(`${commit} ${file}`, own);
    }
  }
}
