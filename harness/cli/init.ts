import { resolve } from "node:path";
import { createExample, writeConfig, writeSchema } from "../commands/init/init.ts";
import { type WorkflowKind, writeWorkflow } from "../commands/init/workflow.ts";
import { CONFIG_FILE } from "../project/config/schema.ts";
import { projectOnDisk } from "../runs/context/invocation.ts";
import { UserError } from "../system/errors.ts";
import { tryGit } from "../system/git/git.ts";
import { shellQuote } from "../system/text/quoting.ts";
import { inRepository, printDiscovered } from "./context.ts";
import { displayPath, type JsonFlag, Output } from "./output.ts";

export async function run(
  folder: string,
  flags: JsonFlag & { example?: boolean; schema?: boolean; github?: WorkflowKind; from?: string },
): Promise<void> {
  if ([flags.example, flags.github, flags.schema].filter(Boolean).length > 1)
    throw new UserError("Give only one of --example, --github and --schema.");
  if (flags.from !== undefined && !flags.github) throw new UserError("--from needs --github.");
  if (flags.example) {
    const output = new Output(flags);
    await createExample(resolve(folder));
    output.info(`Made an example project in ${folder}.\nNext: cd ${shellQuote(folder)} && mapmend map`);
    return output.document({ path: resolve(folder) });
  }
  await inRepository(flags, async (invocation, output) => {
    if (flags.schema) {
      const { path, reference } = await writeSchema(invocation.checkout.path, invocation.file.scope);
      output.info(`Wrote ${displayPath(path)}. Add this to ${CONFIG_FILE}:\n  "$schema": "${reference}"`);
      return output.document({ path });
    }
    if (flags.github) {
      const { path, secrets, packed } = await writeWorkflow(invocation, flags.github, flags.from);
      const isNightly = flags.github === "nightly";
      const wanted = [
        ...secrets,
        ...(isNightly ? ["MAPMEND_TOKEN (optional; with it, the pull request's checks need no approval)"] : []),
      ];
      output.info(`Wrote ${displayPath(path)}.`);
      if (packed) {
        const isIgnored = (await tryGit(invocation.checkout, ["check-ignore", packed])) !== undefined;
        const how = isIgnored ? ", with `git add --force`, since git ignores it" : "";
        output.info(`It installs mapmend from ${displayPath(packed)}. Commit that too${how}.`);
      }
      if (wanted.length > 0)
        output.info(`In the repository's settings, under Actions:\n  add the secrets ${wanted.join(", ")}`);
      if (isNightly) {
        output.info("  if you do not add MAPMEND_TOKEN, allow Actions to create pull requests");
        output.info("To test the docs on each pull request too, with no key: mapmend init --github test");
      }
      return output.document({ path, secrets, packed });
    }
    const project = await projectOnDisk(invocation);
    const path = await writeConfig(invocation.checkout.path, project);
    printDiscovered(project, output);
    output.info(
      `Wrote ${CONFIG_FILE}.\nNext: commit it, and run \`mapmend test\` to check the docs, or \`mapmend map\` to have them mended.`,
    );
    output.document({ path });
  });
}
