import type { Job } from "../../runs/context/invocation.ts";
import type { Workers } from "../../sandboxes/pool/workers.ts";
import { UserError } from "../../system/errors.ts";
import { firstLine } from "../../system/text/wording.ts";
import type { ResolvedAgent } from "../../worker/protocol.ts";

const GREETING = JSON.stringify({ jsonrpc: "2.0", id: 1, method: "ping" });
const TIMEOUT = 60_000;
const ADVICE = "Check that the sandbox has bash, git and Node, and room on its disk, or try another with --sandbox.";

/** Does what every agent does: it reads its task, calls mapmend's tools, commits, and leaves a claim. */
const SCRIPT = `set -e
test -s "$MAPMEND_TASK"
read -r -t 30 reply < <({ echo '${GREETING}'; exec sleep 30; } | "$MAPMEND_MCP") || true
[[ $reply == *result* ]] || { echo "mapmend's MCP server does not answer" >&2; exit 1; }
echo "A trial" > mapmend-doctor.txt
git add --force mapmend-doctor.txt
git commit --quiet --message "Try the sandbox"
echo '{}' > "$MAPMEND_RESULT"
echo '{"type":"done"}'`;

const STUB_AGENT: ResolvedAgent = {
  config: { name: "command", command: ["bash", "-c", SCRIPT] },
  credentials: { env: {}, files: {} },
  secrets: {},
  prompt: "",
  appendix: "",
  limits: { timeout: TIMEOUT, silence: TIMEOUT, maxTurns: 1 },
};

/** Takes a stub agent through a sandbox, and runs a command on its commit as a proof would. Nothing is stored. */
export async function runTrialTask({ base, signal }: Job, workers: Workers): Promise<string> {
  const slot = await workers.slot(() => true);
  if (!slot) throw new UserError("The sandbox has no room for an agent. Try again when its other work has ended.");
  const { worker, release } = slot;
  const id = "doctor";
  try {
    const request = { id, task: { id, role: "custom" }, start: base, messages: [], resolvedAgent: STUB_AGENT };
    const { crash, answer, tip } = await worker.runAgent(request, 0, () => undefined);
    if (crash) throw new UserError(`A stub agent could not work here. ${crash}\n${ADVICE}`);
    if (!answer || tip === base)
      throw new UserError(
        `A stub agent ran, but its commit or its answer did not come back from the sandbox.\n${ADVICE}`,
      );
    const replay = { scripts: [[{ kind: "run" as const, command: "echo ran", terminal: true }]], timeout: TIMEOUT };
    const { steps = [], unbuildable } = await worker.callWith(
      [tip],
      "measure",
      { commit: tip, files: [], runs: 1, replay },
      { signal },
    );
    if (!steps[0]?.stdout.includes("ran"))
      throw new UserError(
        `A command could not be run on a stub agent's commit. ${firstLine(unbuildable ?? steps[0]?.stderr ?? "")}\n${ADVICE}`,
      );
    return "a trial task worked: a stub agent called a tool and committed, and a command ran on its commit";
  } finally {
    worker.forget(id);
    release();
  }
}
