import * as z from "zod";
import type { ModelAgentConfig } from "../../project/config/schema.ts";
import { builtFile } from "../../system/package-paths.ts";
import type { Agent, AgentContext, AgentLaunch, LoginFile } from "../agent.ts";
import { readEventLine } from "../command.ts";

/** What the ACP bridge process is told, as JSON in its first argument. */
export type BridgeSettings = Pick<AgentContext, "bypassPermissions" | "mcpCommand" | "programs" | "resume">;

/** The providers whose refresh token works only once. */
const SINGLE_USE = ["anthropic", "openai"];
const signInsSchema = z.record(z.string(), z.looseObject({ type: z.literal("oauth"), expires: z.number() }));

/** Any agent that speaks the Agent Client Protocol on stdio. */
export function acpAgent(argv: string[]): Agent {
  return {
    installHint: 'Correct "agent.command" in the config.',
    reportsOnly: argv.some((word) => /(^|\/)opencode(-ai)?(@[^/]*)?$/.test(word)) ? "usd" : undefined,
    launch: (context) => throughBridge(argv, context),
  };
}

export function geminiAgent({ command = ["gemini"], model, args = [] }: ModelAgentConfig): Agent {
  return {
    installHint: "Install it with `npm install --global @google/gemini-cli`.",
    login: {
      variables: ["GEMINI_API_KEY"],
      files: [{ path: ".gemini/oauth_creds.json" }, { path: ".gemini/google_accounts.json" }],
      settings: ["GOOGLE_GEMINI_BASE_URL", "GOOGLE_CLOUD_PROJECT"],
      hint: "Google's sign-in no longer serves personal accounts. With Code Assist Standard or Enterprise, run `gemini` once to sign in, and set GOOGLE_CLOUD_PROJECT.",
    },
    reportsOnly: "tokens",
    launch(context) {
      const auth = { selectedType: context.login.GEMINI_API_KEY ? "gemini-api-key" : "oauth-personal" };
      return {
        ...throughBridge([...command, "--acp", "--skip-trust", ...(model ? ["--model", model] : []), ...args], context),
        env: { GEMINI_CLI_NO_RELAUNCH: "true" },
        files: {
          ".gemini/settings.json": JSON.stringify({ security: { auth }, privacy: { usageStatisticsEnabled: false } }),
        },
      };
    },
  };
}

export function opencodeAgent({ command = ["opencode"], model = "", args = [] }: ModelAgentConfig): Agent {
  const [provider = ""] = model.split("/");
  const prefix = provider.toUpperCase().replaceAll("-", "_");
  const withoutRefresh: LoginFile["withoutRefresh"] = (json) => {
    const login = SINGLE_USE.includes(provider) ? signInsSchema.safeParse(json).data?.[provider] : undefined;
    return login && { copy: { [provider]: { ...login, refresh: "" } }, expiresAt: login.expires };
  };
  return {
    installHint: "Install it with `npm install --global --allow-scripts=opencode-ai opencode-ai`.",
    login: {
      variables: [provider === "google" ? "GOOGLE_GENERATIVE_AI_API_KEY" : `${prefix}_API_KEY`],
      files: [
        {
          path: ".local/share/opencode/auth.json",
          only: provider,
          withoutRefresh,
          expiryHint: `Run \`opencode auth login\` again, or set ${prefix}_API_KEY.`,
        },
      ],
      settings: [`${prefix}_BASE_URL`],
      hint: "Or run `opencode auth login`.",
    },
    // Over ACP its cost covers the whole session, but its tokens cover only the last model call.
    reportsOnly: "usd",
    launch(context) {
      const baseURL = context.login[`${prefix}_BASE_URL`];
      const settings = {
        model,
        ...(baseURL ? { provider: { [provider]: { options: { baseURL } } } } : {}),
        // Its default of a minute is too short for `run_test` and `preview_proof`.
        experimental: { mcp_timeout: 15 * 60_000 },
        permission: context.bypassPermissions ? "allow" : { bash: "ask", webfetch: "ask" },
      };
      return {
        ...throughBridge([...command, "acp", ...args], context),
        env: {
          OPENCODE_CONFIG_CONTENT: JSON.stringify(settings),
          OPENCODE_DISABLE_AUTOUPDATE: "1",
          ...(baseURL ? { OPENCODE_DISABLE_MODELS_FETCH: "1" } : {}),
        },
      };
    },
  };
}

function throughBridge(argv: string[], { bypassPermissions, mcpCommand, programs, resume }: AgentContext): AgentLaunch {
  const settings: BridgeSettings = { bypassPermissions, mcpCommand, programs, resume };
  return {
    wrapper: [process.execPath, builtFile("agents/acp/bridge.js"), JSON.stringify(settings)],
    argv,
    read: readEventLine,
  };
}
