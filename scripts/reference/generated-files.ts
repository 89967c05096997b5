import { readFileSync } from "node:fs";
import { execaSync } from "execa";
import { configJsonSchema, SCHEMA_FILE } from "../../harness/project/config/json-schema.ts";
import { commandReference } from "./commands.ts";
import { configTables } from "./config.ts";

/** What each file that is made from the definitions of the commands and the config should hold. */
export function generatedFiles(): Record<string, string> {
  return {
    [SCHEMA_FILE]: formatted(SCHEMA_FILE, JSON.stringify(configJsonSchema("ref"))),
    ...filled("docs/reference/commands.md", { commands: commandReference() }),
    ...filled("docs/reference/config.md", configTables()),
  };
}

/** Puts each part between `<!-- generated: NAME -->` and `<!-- end -->`. The text around them is left as it is. */
function filled(path: string, parts: Record<string, string>): Record<string, string> {
  let page = readFileSync(path, "utf8");
  for (const [name, text] of Object.entries(parts)) {
    const start = `<!-- generated: ${name} -->`;
    const place = new RegExp(`${start}.*?<!-- end -->`, "s");
    if (!place.test(page)) throw new Error(`${path} has no place for "${name}". Add: ${start}<!-- end -->`);
    page = page.replace(place, () => `${start}\n\n${text}\n\n<!-- end -->`);
  }
  return { [path]: formatted(path, page) };
}

/** As `npm run lint` wants it. */
function formatted(path: string, text: string): string {
  return execaSync("biome", ["format", `--stdin-file-path=${path}`], {
    input: text,
    preferLocal: true,
    stripFinalNewline: false,
  }).stdout;
}
