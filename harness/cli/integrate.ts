import { findCheckout } from "../git/checkout.ts";
import type { Repository } from "../git/git.ts";
import { integrate } from "../integrate/integrate.ts";
import { RunFolder } from "../runs/run-folder.ts";
import { count } from "../text/wording.ts";
import { withScratch } from "../workplace/scratch.ts";
import { harmless, type JsonFlag, Output } from "./output.ts";

type Flags = { drop?: string[] };

export async function run(name: string | undefined, flags: JsonFlag & Flags): Promise<void> {
  const output = new Output(flags);
  const checkout = await findCheckout(process.cwd());
  const folder = await RunFolder.open(checkout.path, name);
  await integrateAndPrint(folder, checkout, flags, output);
  output.document(folder.run);
}

export async function integrateAndPrint(
  folder: RunFolder,
  checkout: Repository,
  flags: Flags,
  output: Output,
): Promise<void> {
  await withScratch(checkout, (scratch) => integrate(folder, checkout, scratch, flags.drop ?? []));
  const { branch = "", commits = [], leftOut = [] } = folder.run.integration ?? {};
  output.info(`${branch} has ${count(commits.length, "commit")}.`);
  for (const { sha, subject } of commits) output.info(`  ${output.colours.dim(sha.slice(0, 8))}  ${harmless(subject)}`);
  for (const { task, reason } of leftOut) output.info(`Left out ${task}: ${harmless(reason)}`);
  if (commits.length > 0) output.info(`Next: git log --patch --reverse ${folder.run.base.slice(0, 8)}..${branch}`);
}
