import type { Config } from "../project/config/schema.ts";
import { type Change, changeKey } from "../system/git/changes.ts";
import { kindOfPath } from "./path-kinds.ts";

/** What work is known by when it is proposed again. A change to the program is the same whatever tests come with it. */
export function workKey(changes: Change[], config: Config): string {
  const kindOf = kindOfPath(config);
  const ofProgram = changes.filter(({ path }) => kindOf(path) === "implementation");
  return changeKey(ofProgram.length > 0 ? ofProgram : changes);
}
