import { homedir } from "node:os";
import { isAbsolute, join } from "node:path";

/** Holds one answer for each repository. It is outside them all, so that no repository can bring its own answer. */
export function consentFolder(): string {
  const { XDG_STATE_HOME = "" } = process.env;
  return join(isAbsolute(XDG_STATE_HOME) ? XDG_STATE_HOME : join(homedir(), ".local/state"), "mapmend/unconfined");
}
