import { existsSync, mkdirSync, rmSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import type { Env } from "../../system/process/environment.ts";

/** Commands that come first on a trial's PATH, note that they were called, and fail. */
export class Stubs {
  readonly #folder: string;
  #names: string[] = [];

  constructor(top: string) {
    this.#folder = join(top, "stubs");
  }

  onPath(env: Env): Env {
    return { ...env, PATH: [this.#folder, env.PATH].join(delimiter) };
  }

  install(names: string[]): void {
    this.#names = names;
    if (names.length > 0) mkdirSync(this.#folder);
    for (const name of names)
      writeFileSync(join(this.#folder, name), '#!/bin/sh\n: >"$0 called"\nexit 1\n', { mode: 0o755 });
  }

  /** Returns those that were called. */
  remove(): string[] {
    const called = this.#names.filter((name) => existsSync(join(this.#folder, `${name} called`)));
    if (this.#names.length > 0) rmSync(this.#folder, { recursive: true, force: true });
    return called;
  }
}
