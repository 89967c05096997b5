import { formatEdits } from "../../proof/formatting.ts";
import type { Run } from "../../runs/store/schema.ts";
import { storeFiles } from "../../system/git/changes.ts";
import { commitWith } from "../../system/git/commits.ts";
import type { Assembly } from "./assemble.ts";
import { type IntegrationContext, squash } from "./context.ts";

/** The tests of the bugs that this run's agents escalated, and that mapmend reproduced. */
export function escalatedTests({ id, escalations = [] }: Run): { file: string; source: string }[] {
  return escalations.flatMap(({ since, reproduction }) => (since === id && reproduction?.test) || []);
}

/** Adds those tests to the work. Each that still fails there is then marked as a known failure. */
export async function withEscalatedTests(assembly: Assembly, context: IntegrationContext): Promise<Assembly> {
  const { scratch, run, proofContext } = context;
  const { applied, tip: from } = assembly;
  const files = new Map(escalatedTests(run).map(({ file, source }) => [file, source]));
  if (files.size === 0) return assembly;
  const added = await commitWith(scratch, from, await storeFiles(scratch, files), "Unformatted");
  const to = await squash(
    context,
    from,
    await commitWith(scratch, added, (await formatEdits(proofContext, from, added)).changes, "Formatted"),
  );
  return { ...assembly, applied: [...applied, { from, to, state: to, marks: [] }], tip: to };
}
