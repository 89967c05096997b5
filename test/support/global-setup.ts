import { mkdtempSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { removeFolder } from "../../harness/system/process/remove-folder.ts";

export default function setUp() {
  const folder = mkdtempSync(join(tmpdir(), "mm-"));
  process.env.MAPMEND_TEST_TMP = folder;
  return () => removeFolder(folder);
}
