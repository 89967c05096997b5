import { join } from "node:path";
import type { ConfigFile } from "../config/schema.ts";
import { UserError } from "../errors/user-error.ts";
import { resolveCommit } from "../git/checkout.ts";
import type { Repository } from "../git/git.ts";
import { copyCommits } from "../git/transfer.ts";
import { commitTree } from "../git/tree.ts";
import { integrate } from "../integrate/integrate.ts";
import { loadProject } from "../project/project.ts";
import { MARK_LABELS } from "../proof/verdict.ts";
import { pullRequestText } from "../report/pull-request-text.ts";
import { writeReport } from "../report/write-report.ts";
import { RunFolder } from "../runs/run-folder.ts";
import { maskerOf } from "../secrets/variables.ts";
import { count, firstLine } from "../text/wording.ts";
import { withScratch } from "../workplace/scratch.ts";
import { interruptible, openCheckout } from "./context.ts";
import { displayPath, harmless, type JsonFlag, Output } from "./output.ts";
import type { Overrides } from "./overrides.ts";

type Flags = { drop?: string[]; onto?: string; pr?: boolean };

export async function run(name: string | undefined, flags: JsonFlag & Overrides & Flags): Promise<void> {
  const output = new Output(flags);
  const { checkout, file } = await openCheckout(flags);
  const folder = await RunFolder.open(checkout.path, name);
  folder.mask = maskerOf(file);
  await integrateAndPrint(folder, checkout, file, flags, output);
  output.document(folder.run);
}

export async function integrateAndPrint(
  folder: RunFolder,
  checkout: Repository,
  file: ConfigFile,
  flags: Flags,
  output: Output,
): Promise<void> {
  const base = await resolveCommit(checkout, flags.onto ?? folder.run.base);
  if (!base)
    throw new UserError(
      `"${flags.onto ?? folder.run.base}" is no commit of this repository. Give --onto a branch or a commit.`,
    );
  const github = flags.pr ? await import("../github/publish.ts") : undefined;
  const destination = await github?.findDestination(checkout, file.github);
  const { config } = await loadProject(file, await commitTree(checkout, base));

  try {
    await interruptible(output, (signal) =>
      withScratch(checkout, async (scratch) => {
        await copyCommits(checkout, scratch, [base], folder.run.base);
        await integrate(folder, { checkout, scratch, base, config, notices: output, signal }, flags.drop ?? []);
      }),
    );
    const { title, body } = pullRequestText(folder.run);
    await folder.write(join(folder.path, "pr.md"), body);
    printBranch(folder, title, output);
    const ontoBranch = flags.onto === "HEAD" ? undefined : flags.onto?.replace(`${file.github.remote}/`, "");
    if (destination)
      await github?.publish(
        folder,
        checkout,
        destination,
        file.github.base ?? ontoBranch ?? folder.run.baseBranch,
        output,
      );
  } finally {
    output.status("");
    await folder.save();
    await writeReport(folder);
  }

  const { pullRequest, commits = [], onto = "", branch } = folder.run.integration ?? {};
  if (flags.pr && pullRequest) output.info(`Pull request: ${pullRequest.url}`);
  else if (!flags.pr && commits.length > 0) {
    output.info(
      `Review it with: git log --patch --reverse ${onto.slice(0, 8)}..${branch}\nNext: mapmend integrate --pr`,
    );
  }
}

function printBranch({ run, path }: RunFolder, title: string, output: Output): void {
  const { branch, commits = [], leftOut = [], knownFailures = [], notes = [] } = run.integration ?? {};
  const { dim, yellow, bold } = output.colours;
  output.info(bold(`${branch} has ${count(commits.length, "commit")}.`));
  for (const { sha, subject, marks } of commits) {
    const labels = [
      ...new Set(marks.filter(({ kind }) => kind !== "weak").map(({ kind }) => `  [${MARK_LABELS[kind]}]`)),
    ];
    output.info(`  ${dim(sha.slice(0, 8))}  ${harmless(subject)}${yellow(labels.join(""))}`);
  }
  for (const { task, reason } of leftOut) output.info(`Left out ${task}: ${harmless(firstLine(reason))}`);
  for (const { name, file } of knownFailures) output.info(`Known failure: ${harmless(name)}  ${dim(file)}`);
  for (const note of notes) output.info(harmless(note));
  output.info(`The text for "${title}" is in ${displayPath(join(path, "pr.md"))}`);
}
