import { resolve } from "node:path";
import { CONFIG_FILE } from "../config/schema.ts";
import { createExample, writeConfig } from "../project/init.ts";
import { shellQuote } from "../text/quoting.ts";
import { openProject, printDiscovered } from "./context.ts";
import { type JsonFlag, Output } from "./output.ts";

export async function run(folder: string, flags: JsonFlag & { example?: boolean }): Promise<void> {
  const output = new Output(flags);
  if (flags.example) {
    await createExample(resolve(folder));
    output.info(`Made an example project in ${folder}.\nNext: cd ${shellQuote(folder)} && mapmend map`);
    output.document({ path: resolve(folder) });
    return;
  }
  const { checkout, project } = await openProject();
  const path = await writeConfig(checkout.path, project);
  printDiscovered(project, output);
  output.info(`Wrote ${CONFIG_FILE}.\nNext: mapmend blocks`);
  output.document({ path });
}
