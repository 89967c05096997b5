import { execa } from "execa";
import { type Repository, tryGit } from "../../system/git/git.ts";
import type { Remote } from "../../system/git/remote.ts";
import { partsOf } from "./forge.ts";

/** `user@host:path` or `ssh://user@host/path`. A host that starts with a dash would be an option to ssh. */
const SSH_URL = /^(?:(?:git\+)?ssh:\/\/(?:[^@/]+@)?(\w[\w.-]*)[:/]|(?:[^@/:]+@)?(\w[\w.-]*):(?!\/\/))/;

/**
 * A remote's URL with the host that git really reaches. What is written may be an alias, such as `github.work`, and
 * anyone could own that name. A host that cannot be resolved is replaced by one that is no forge's.
 */
export async function realUrlOf({ url, pushUrl }: Remote, checkout: Repository): Promise<string> {
  if (partsOf(url).host === "github.com") return url;
  const used = partsOf(pushUrl).host ? pushUrl : url;
  const { host, path } = partsOf(used);
  const alias = SSH_URL.exec(used)?.slice(1).join("");
  if (!alias || !path || host === "github.com" || host === process.env.GH_HOST) return used;

  const ssh =
    process.env.GIT_SSH_COMMAND || (await tryGit(checkout, ["config", "core.sshCommand"])) || '"${GIT_SSH:-ssh}"';
  const options = { cwd: checkout.path, reject: false, stdin: "ignore", timeout: 10_000 } as const;
  const { stdout } = await execa("sh", ["-c", `${ssh} -G "$0"`, alias], options);
  return `ssh://${/^hostname ([\w.-]+)$/m.exec(stdout)?.[1] ?? "unknown.invalid"}/${path}`;
}
