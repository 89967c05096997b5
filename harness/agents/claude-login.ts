import * as z from "zod";
import type { Login } from "./agent.ts";

const subscriptionSchema = z.object({ claudeAiOauth: z.looseObject({ expiresAt: z.number().nullish() }) });

/** Each cloud has its own names for the models. */
const MODELS = [
  ...["ANTHROPIC_MODEL", "ANTHROPIC_SMALL_FAST_MODEL"],
  ...["OPUS", "SONNET", "HAIKU"].map((model) => `ANTHROPIC_DEFAULT_${model}_MODEL`),
];

/** The ways to be logged in to Claude Code. */
export const CLAUDE_LOGIN: Login = {
  variables: ["ANTHROPIC_API_KEY", "ANTHROPIC_AUTH_TOKEN", "CLAUDE_CODE_OAUTH_TOKEN"],
  files: [
    {
      path: ".claude/.credentials.json",
      movedBy: "CLAUDE_CONFIG_DIR",
      only: "claudeAiOauth",
      withoutRefresh(json) {
        const { refreshToken: _, ...claudeAiOauth } = subscriptionSchema.safeParse(json).data?.claudeAiOauth ?? {};
        return { copy: { claudeAiOauth }, expiresAt: claudeAiOauth.expiresAt ?? undefined };
      },
      expiryHint: "Run `claude setup-token`, and set CLAUDE_CODE_OAUTH_TOKEN to the token that it prints.",
    },
  ],
  settings: ["ANTHROPIC_BASE_URL"],
  clouds: [
    {
      flag: "CLAUDE_CODE_USE_BEDROCK",
      variables: ["AWS_BEARER_TOKEN_BEDROCK", "AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY", "AWS_SESSION_TOKEN"],
      files: [
        { path: ".aws/credentials", namedBy: "AWS_SHARED_CREDENTIALS_FILE", profileIn: "AWS_PROFILE" },
        { path: ".aws/config", namedBy: "AWS_CONFIG_FILE", profileIn: "AWS_PROFILE" },
      ],
      settings: [
        ...["AWS_REGION", "AWS_DEFAULT_REGION", "ANTHROPIC_BEDROCK_BASE_URL", "CLAUDE_CODE_SKIP_BEDROCK_AUTH"],
        ...["AWS_CONTAINER_CREDENTIALS_RELATIVE_URI", ...MODELS],
      ],
    },
    {
      flag: "CLAUDE_CODE_USE_VERTEX",
      variables: [],
      files: [
        {
          path: ".config/gcloud/application_default_credentials.json",
          movedBy: "CLOUDSDK_CONFIG",
          namedBy: "GOOGLE_APPLICATION_CREDENTIALS",
        },
      ],
      settings: [
        ...["ANTHROPIC_VERTEX_PROJECT_ID", "CLOUD_ML_REGION", "GOOGLE_CLOUD_PROJECT", "ANTHROPIC_VERTEX_BASE_URL"],
        ...["CLAUDE_CODE_SKIP_VERTEX_AUTH", ...MODELS],
      ],
    },
    {
      flag: "CLAUDE_CODE_USE_FOUNDRY",
      variables: ["ANTHROPIC_FOUNDRY_API_KEY", "ANTHROPIC_FOUNDRY_AUTH_TOKEN", "AZURE_CLIENT_SECRET"],
      files: [],
      settings: [
        ...["ANTHROPIC_FOUNDRY_RESOURCE", "ANTHROPIC_FOUNDRY_BASE_URL", "AZURE_CLIENT_ID", "AZURE_TENANT_ID"],
        ...["CLAUDE_CODE_SKIP_FOUNDRY_AUTH", ...MODELS],
      ],
    },
  ],
  hint: "For a subscription, `claude setup-token` gives a CLAUDE_CODE_OAUTH_TOKEN. Bedrock, Vertex and Foundry need their CLAUDE_CODE_USE_ variable.",
};
