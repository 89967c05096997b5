import type { AgentConfig } from "../../project/config/schema.ts";
import { UserError } from "../../system/errors.ts";
import type { SandboxContext } from "../builds/sandbox-context.ts";

/** Unconfined, Codex puts each command in a bubblewrap of its own. Where AppArmor denies that, it would only spend tokens. */
export function requireOwnSandbox(agent: AgentConfig, { isSafe, confinement }: SandboxContext): void {
  if (agent.name !== "codex" || agent.bypassPermissions !== undefined || isSafe || !confinement.isAppArmor) return;
  throw new UserError(
    `Codex could run no command here, because its own sandbox needs a user namespace, which AppArmor denies. ${confinement.remedy} If you have given Codex a profile of its own, set "agent.bypassPermissions" to false.`,
  );
}
