import { loadPlugin } from "../config/plugins.ts";
import type { Config } from "../config/schema.ts";
import { createLocalSandbox } from "./local.ts";
import type { Sandbox, SandboxPlugin } from "./sandbox.ts";

export async function openSandbox({ sandbox, concurrency }: Config, checkout: string): Promise<Sandbox> {
  if (sandbox.name === "local") return createLocalSandbox(sandbox, concurrency, checkout);
  const local = (): Promise<Sandbox> => createLocalSandbox({}, concurrency, checkout);
  return (await loadPlugin<SandboxPlugin>(sandbox.module, "sandbox"))(sandbox.options, { slots: concurrency, local });
}
