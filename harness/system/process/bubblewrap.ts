import { readFileSync } from "node:fs";
import { codeOf, unlessUnreadable } from "../errors.ts";
import { firstLine } from "../text/wording.ts";
import { runTool, type ToolAnswer } from "./run-tool.ts";

/** Why bubblewrap cannot be used. `reason` follows "because", and `remedy` is whole sentences. */
export type Obstacle = { reason: string; remedy?: string; isAppArmor?: boolean };

export const ONLY_ON_LINUX = "bubblewrap exists only on Linux";

export const ISOLATION: string[] = [
  ...["--ro-bind", "/", "/", "--dev", "/dev", "--proc", "/proc"],
  ...["--unshare-user", "--unshare-pid", "--unshare-ipc", "--cap-drop", "ALL", "--die-with-parent"],
];

const APPARMOR_SETTING = "/proc/sys/kernel/apparmor_restrict_unprivileged_userns";
const APPARMOR_REMEDY =
  "Load the AppArmor profile bwrap-userns-restrict from the package apparmor-profiles, or lift the limit for all programs: `sudo sysctl -w kernel.apparmor_restrict_unprivileged_userns=0`.";
/** What bubblewrap says when AppArmor lets it make a user namespace, and denies it the rights in it. */
const APPARMOR_SIGNS = /setting up [ug]id map: Permission denied|RTM_NEW(ADDR|LINK): Operation not permitted/;

/** Runs bubblewrap with `args`, and says what is in the way, if anything is. */
export async function tryBubblewrap(args: string[] = [...ISOLATION, "true"]): Promise<Obstacle | undefined> {
  if (process.platform !== "linux") return { reason: ONLY_ON_LINUX };
  const answer = await runTool("bwrap", args);
  if (!answer.error) return undefined;
  // The limit is for users without privileges.
  const setting = process.getuid?.() === 0 ? undefined : unlessUnreadable(() => readFileSync(APPARMOR_SETTING, "utf8"));
  return obstacleOf(answer, setting?.trim());
}

/** `setting` is the value of AppArmor's limit on user namespaces, where that is known. */
export function obstacleOf({ error, stderr }: Omit<ToolAnswer, "stdout">, setting?: string): Obstacle {
  if (codeOf(error) === "ENOENT") {
    const reason = "bubblewrap is not installed";
    return setting === "1"
      ? {
          reason,
          remedy: `Install bubblewrap. AppArmor will deny it a user namespace. ${APPARMOR_REMEDY}`,
          isAppArmor: true,
        }
      : { reason, remedy: "Install bubblewrap." };
  }
  const isAppArmor =
    setting === "1" ? /denied|not permitted|no permissions/i.test(stderr) : !setting && APPARMOR_SIGNS.test(stderr);
  return isAppArmor
    ? {
        reason: `AppArmor denies bubblewrap a user namespace (${firstLine(stderr)})`,
        remedy: APPARMOR_REMEDY,
        isAppArmor,
      }
    : { reason: `bubblewrap does not work here (${firstLine(stderr)})` };
}
