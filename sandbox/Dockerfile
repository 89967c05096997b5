# What a mapmend sandbox needs: Node, git, bash and an agent's CLI. mapmend brings its own worker and test kit.
# For a project that needs more, copy this file, add to it, and name it as "sandbox.dockerfile".
FROM docker.io/library/node:22-bookworm-slim

RUN apt-get update \
 && apt-get install --yes --no-install-recommends ca-certificates git iproute2 procps \
 && rm -rf /var/lib/apt/lists/*

# The versions that mapmend's own tests drive. Two of them are stubs unless npm 12 is told to run their install scripts.
RUN npm install --global --allow-scripts=@anthropic-ai/claude-code,opencode-ai \
    @anthropic-ai/claude-code@2.1.353 @openai/codex@0.177.3 @google/gemini-cli@0.72.0 opencode-ai@1.19.5 \
 && npm cache clean --force

# OpenShell runs commands as a user of this name.
RUN useradd --create-home --home-dir /sandbox sandbox
USER sandbox
