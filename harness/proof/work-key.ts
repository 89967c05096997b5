import type { Config } from "../project/config/schema.ts";
import { type Change, changeKey } from "../system/git/changes.ts";
import { kindOfPath } from "./path-kinds.ts";

/** A key that recognises work when it is proposed again. For a fix, only the changes to the program count. */
export function workKey(changes: Change[], config: Config): string {
  const kindOf = kindOfPath(config);
  const ofProgram = changes.filter(({ path }) => kindOf(path) === "implementation");
  return changeKey(ofProgram.length > 0 ? ofProgram : changes);
}
