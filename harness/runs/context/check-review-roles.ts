import { describeAgent, settingsOf } from "../../project/config/roles.ts";
import { CONFIG_FILE, type ConfigFile, type Role } from "../../project/config/schema.ts";
import { UserError } from "../../system/errors.ts";
import { resolveAgent } from "./resolve-agent.ts";

const ROLES_OF: Record<NonNullable<ConfigFile["review"]>["mode"], Role[]> = {
  single: ["reviewer", "fixer"],
  pair: ["reviewer", "peer", "fixer"],
  debate: ["reviewer", "sceptic", "referee", "fixer"],
};

export function reviewRoles({ review }: Pick<ConfigFile, "review">): Role[] {
  return review ? ROLES_OF[review.mode] : [];
}

/** Checks each review role's agent before the run starts, so that a bad config does not fail hours later. */
export async function checkReviewRoles(config: ConfigFile, root: string): Promise<void> {
  if (!config.review) return;
  for (const role of reviewRoles(config)) await resolveAgent(config, role, root);
  const [reviewer, peer] = [settingsOf(config, "reviewer").agent, settingsOf(config, "peer").agent];
  if (config.review.mode === "pair" && reviewer.name !== "builtin" && JSON.stringify(reviewer) === JSON.stringify(peer))
    throw new UserError(
      `A review by a pair needs two models, and both are ${describeAgent(peer)}. Give "roles.peer" another model or agent in ${CONFIG_FILE}.`,
    );
}
