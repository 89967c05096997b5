import { settingsOf } from "../config/roles.ts";
import type { Role } from "../config/schema.ts";
import { UserError } from "../errors/user-error.ts";
import type { Setting } from "../workplace/setting.ts";
import { hireAgent } from "./hire.ts";

export async function requireModel({ file, checkout }: Setting, role: Role, command: string): Promise<void> {
  if (settingsOf(file, role).agent.name === "builtin") {
    throw new UserError(
      `This takes an agent with a model, and the builtin one has none. Try: mapmend ${command} --agent claude`,
    );
  }
  await hireAgent(file, role, checkout.path);
}
