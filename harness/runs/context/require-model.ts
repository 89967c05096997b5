import { settingsOf } from "../../project/config/roles.ts";
import type { Role } from "../../project/config/schema.ts";
import { UserError } from "../../system/errors.ts";
import type { Invocation } from "./invocation.ts";
import { resolveAgent } from "./resolve-agent.ts";

export async function requireModel({ file, checkout }: Invocation, role: Role, command: string): Promise<void> {
  if (settingsOf(file, role).agent.name === "builtin") {
    throw new UserError(
      `This command needs an agent with a model, and the builtin one has none. Try: mapmend ${command} --agent claude`,
    );
  }
  await resolveAgent(file, role, checkout.path);
}
