import { resolve } from "node:path";
import { CONFIG_FILE } from "../config/schema.ts";
import { createExample, writeConfig } from "../project/init.ts";
import { shellQuote } from "../text/quoting.ts";
import { projectOnDisk } from "../workplace/setting.ts";
import { inRepository, printDiscovered } from "./context.ts";
import { type JsonFlag, Output } from "./output.ts";

export async function run(folder: string, flags: JsonFlag & { example?: boolean }): Promise<void> {
  if (flags.example) {
    const output = new Output(flags);
    await createExample(resolve(folder));
    output.info(`Made an example project in ${folder}.\nNext: cd ${shellQuote(folder)} && mapmend map`);
    return output.document({ path: resolve(folder) });
  }
  await inRepository(flags, async (setting, output) => {
    const project = await projectOnDisk(setting);
    const path = await writeConfig(setting.checkout.path, project);
    printDiscovered(project, output);
    output.info(`Wrote ${CONFIG_FILE}.\nNext: mapmend blocks`);
    output.document({ path });
  });
}
