import { readFileSync } from "node:fs";
import { join } from "node:path";
import { unlessUnreadable } from "../../system/errors.ts";
import { examplesBash } from "../../system/process/bash.ts";
import { execute } from "../execute/execute.ts";
import { needOfBash, newerFeatureIn } from "../judge/newer-bash.ts";
import { readPlainTests } from "../script/plain-test.ts";
import type { PlainTest } from "../script/script.ts";
import type { LiveVitest } from "./live-vitest.ts";
import { plainResult } from "./plain-result.ts";
import type { RunEvent, RunRequest } from "./protocol.ts";
import type { TestRun } from "./result.ts";

let vitest: LiveVitest | undefined;

/** Runs the cases in turn: plain files in this process, and the others in a vitest that is started when first needed. */
export async function runCases(request: RunRequest, emit: (event: RunEvent) => void): Promise<string[]> {
  const { settings, cases } = request;
  const files = new Set(cases.map(({ file }) => file));
  const plain = new Map([...files].map((file) => [file, plainTestsIn(join(settings.root, file))]));
  const others: number[] = [];
  for (const [index, { file, alteration }] of cases.entries()) {
    const tests = plain.get(file);
    const runs: TestRun[] = [];
    for (const test of tests ?? []) {
      const isAltered = (alteration?.test ?? test.name) === test.name;
      if (!isAltered && alteration?.isAlone) continue;
      if (runs.length > 0) emit({ runs: [] });
      const options = isAltered ? { alteration } : {};
      runs.push(
        plainResult(test, test.needs ? { performed: [] } : await execute(test.script, settings, options), file),
      );
    }
    if (tests) emit({ finished: index, runs });
    else others.push(index);
  }
  if (others.length === 0) return [];
  vitest ??= new (await import("./live-vitest.ts")).LiveVitest();
  return vitest.run({ ...request, cases: others.flatMap((index) => cases[index] ?? []) }, ({ finished, runs }) =>
    emit({ finished: finished === undefined ? undefined : others[finished], runs }),
  );
}

function plainTestsIn(path: string): PlainTest[] | undefined {
  return unlessUnreadable(() => readPlainTests(readFileSync(path, "utf8")))?.map(waitingForBash);
}

/** A test that was written under a newer bash would fail here through no fault of the program. */
function waitingForBash(test: PlainTest): PlainTest {
  if (test.needs || !examplesBash().oldVersion) return test;
  const feature = newerFeatureIn(test.script.flatMap((action) => (action.kind === "run" ? action.command : [])));
  return feature ? { ...test, needs: [needOfBash(feature)] } : test;
}
