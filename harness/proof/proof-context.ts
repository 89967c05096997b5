import type { Config } from "../project/config/schema.ts";
import { WHOLE_SUITE } from "../project/tests/test-file.ts";
import type { Measurement } from "../suite/measurement.ts";
import type { Repository } from "../system/git/git.ts";
import type { Secrets } from "../system/secrets.ts";
import { type CommitContents, readCommitContents } from "./commit-contents.ts";
import type { Measure, MeasureRequest, MeasureResult } from "./measure.ts";

/** What a proof needs. It caches each starting commit's contents and test results, which a run's proofs share. */
export class ProofContext {
  readonly repository: Repository;
  readonly config: Config;
  readonly secrets: Secrets;
  readonly measure: Measure;
  readonly #contents = new Map<string, Promise<CommitContents>>();
  readonly #baselines = new Map<string, Promise<Measurement[]>>();

  constructor(repository: Repository, config: Config, secrets: Secrets, measure: Measure) {
    this.repository = repository;
    this.config = config;
    this.secrets = secrets;
    this.measure = measure;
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
      steps: test.steps.slice(0, 1),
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
