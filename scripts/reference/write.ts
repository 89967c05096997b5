// Brings the reference and the config's JSON Schema up to date.
import { writeFileSync } from "node:fs";
import { generatedFiles } from "./generated-files.ts";

for (const [path, text] of Object.entries(generatedFiles())) writeFileSync(path, text);
