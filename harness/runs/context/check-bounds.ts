import { agentFor } from "../../agents/choose-agent.ts";
import { settingsOf } from "../../project/config/roles.ts";
import type { Role } from "../../project/config/schema.ts";
import { UserError } from "../../system/errors.ts";
import type { Bounds } from "../tasks/run-limits.ts";
import type { Invocation } from "./invocation.ts";
import { describeExpiry, resolveAgent } from "./resolve-agent.ts";

export const A_NIGHT = 12 * 3_600_000;

/** Refuses, before anything is spent, a budget that these roles' agents cannot keep and a time that their logins will not see. */
export async function checkBounds(
  { file, checkout, logger }: Invocation,
  { budget, until }: Bounds = {},
  roles: Role[],
): Promise<void> {
  const warnings = new Set<string>();
  for (const role of roles) {
    await checkBudget({ file }, { budget }, role);
    const { config, credentials } = await resolveAgent(file, role, checkout.path);
    const { expiry } = credentials;
    if (expiry && until && expiry.at < until.getTime())
      throw new UserError(describeExpiry(config.name, expiry, "before --until"));
    if (expiry && !until && expiry.at < Date.now() + A_NIGHT)
      warnings.add(describeExpiry(config.name, expiry, "so the run will stop before then"));
  }
  for (const warning of warnings) logger.warn(warning);
}

export async function checkBudget({ file }: Pick<Invocation, "file">, { budget }: Bounds, role: Role): Promise<void> {
  const { agent } = settingsOf(file, role);
  const { reportsOnly } = await agentFor(agent);
  if (!budget || !reportsOnly || reportsOnly in budget) return;
  const [unit, example] = reportsOnly === "tokens" ? ["tokens", "20M"] : ["dollars", "20"];
  throw new UserError(
    `The ${agent.name} agent reports its full spending only in ${unit}, so mapmend cannot enforce that budget. Give it in ${unit}, as in --budget ${example}, or use --until.`,
  );
}
