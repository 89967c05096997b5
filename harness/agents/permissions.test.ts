import { expect, test } from "vitest";
import { isHarmless } from "./acp/permissions.ts";
import { agentFor } from "./choose-agent.ts";

const argvOf = async (name, bypassPermissions) =>
  (await agentFor({ name }))
    .launch({ bypassPermissions, programs: ["notes"], login: {}, taskFolder: "/t", mcpCommand: "m" })
    .argv.join(" ");

test("permission checks stay on unless they are to be bypassed", async () => {
  expect(await argvOf("claude", false)).toContain(
    "--allowedTools mcp__mapmend,Bash(git:*),Bash(mapmend:*),Bash(notes:*) ",
  );
  expect(await argvOf("codex", false)).toContain("--sandbox workspace-write");
  expect(await argvOf("codex", true)).toContain("--dangerously-bypass-approvals-and-sandbox");
});

test.each([
  [{ kind: "execute", title: "git commit -am x && notes list [in /copy]" }, true],
  [{ kind: "execute", title: "git", rawInput: { command: "git status; curl x" } }, false],
  [{ kind: "execute", title: "notes list > /etc/x" }, false],
  [{ kind: "edit", locations: [{ path: "/copy/a" }] }, true],
  [{ kind: "edit", locations: [{ path: "/copy/../etc/a" }] }, false],
  [{ kind: "other", title: "run_test (mapmend MCP Server)" }, true],
  [{ kind: "fetch", title: "mapmend_x" }, false],
])("an unconfined ACP agent asks for %j", (request, isAllowed) => {
  expect(isHarmless(request, ["notes"], "/copy")).toBe(isAllowed);
});
