import type { Config } from "../project/config/schema.ts";
import { WHOLE_SUITE } from "../project/tests/test-file.ts";
import type { Measurement } from "../suite/measurement.ts";
import type { Repository } from "../system/git/git.ts";
import type { Secrets } from "../system/secrets.ts";
import { readVersion, type Version } from "./commit-contents.ts";
import type { Experiment, Findings, Lab } from "./measure.ts";

/** What proofs work with. It remembers each starting commit, since a night's proofs all begin at the same one. */
export class Bench {
  readonly repository: Repository;
  readonly config: Config;
  readonly secrets: Secrets;
  readonly lab: Lab;
  readonly #versions = new Map<string, Promise<Version>>();
  readonly #baselines = new Map<string, Promise<Measurement[]>>();

  constructor(repository: Repository, config: Config, secrets: Secrets, lab: Lab) {
    this.repository = repository;
    this.config = config;
    this.secrets = secrets;
    this.lab = lab;
  }

  version(commit: string): Promise<Version> {
    const version = this.#versions.get(commit) ?? readVersion(this.repository, commit, this.config);
    this.#versions.set(commit, version);
    return version;
  }

  /** How these files' tests do at a starting commit, measured in full and only once. */
  async baseline(commit: string, files: string[]): Promise<Measurement[]> {
    const unknown = files.filter((file) => !this.#baselines.has(`${commit} ${file}`));
    if (unknown.length > 0) {
      const experiment = { commit, files: unknown, runs: this.config.proof.runs, idle: true };
      this.#store(experiment, this.lab(experiment));
    }
    return (await Promise.all(files.map((file) => this.#baselines.get(`${commit} ${file}`) ?? []))).flat();
  }

  /** Keeps what was measured for another purpose, if it will do as a baseline. */
  remember(experiment: Experiment, findings: Findings): void {
    if (experiment.idle && experiment.runs === this.config.proof.runs)
      this.#store(experiment, Promise.resolve(findings));
  }

  #store({ commit, files }: Experiment, findings: Promise<Findings>): void {
    const slim = (test: Measurement): Measurement => ({
      ...test,
      transcript: undefined,
      recording: undefined,
      steps: test.steps.slice(0, 1),
    });
    for (const file of files) {
      const own = findings.then(({ tests }) =>
        tests.filter((test) => file === WHOLE_SUITE || test.file === file).map(slim),
      );
      own.catch(() => this.#baselines.delete(`${commit} ${file}`));
      this.#baselines.set(`${commit} ${file}`, own);
    }
  }
}
