import { posix } from "node:path";
import Mustache from "mustache";
import { mapperTaskSchema } from "../../agents/contract.ts";
import type { Block } from "../../project/tutorial/block.ts";
import { withoutHeader } from "../../suite/sync/sync.ts";
import type { Repository } from "../../system/git/git.ts";
import { commitTree, readBlobs } from "../../system/git/tree.ts";
import { decodeText } from "../../system/text/encoding.ts";
import { cutMiddle } from "../../system/text/wording.ts";
import type { AgentRequest } from "../protocol.ts";
import type { AgentWorkspace } from "./agent-control.ts";

const GUIDES =
  /^(\.github\/|docs\/)?(AGENTS|CLAUDE|CONTRIBUTING|HACKING|DEVELOP(ING|ERS|MENT))(\.(md|rst|txt|adoc))?$/i;
const HEADING = /^(#{1,6} |={1,6} \S)|^([=~^-])\2{3,}\s*$/;
const [LINES_BEFORE, LINES_AFTER] = [30, 15];

/** An agent's prompt: its role's template filled in, and then what the project and the maintainer add. */
export async function promptFor(
  { sandbox, agentFolder }: AgentWorkspace,
  request: AgentRequest,
  messages: string[],
): Promise<string> {
  const { task, resolvedAgent, from, start } = request;
  const { bin, tests, setup, build, format, verify, proof, scope = "" } = sandbox.config;
  const { paths } = await commitTree(sandbox.mirror, sandbox.base);
  const view = {
    ...task,
    ...(await describeTest(sandbox.mirror, start, task)),
    claimFile: agentFolder.env.MAPMEND_RESULT,
    programs: Object.keys(bin).join(", "),
    usesKit: tests.runner === "vitest",
    project: {
      ...{ setup, build, format, verify },
      guides: paths.filter((path) => GUIDES.test(path) || GUIDES.test(posix.relative(scope, path))),
      minutes: Math.ceil(resolvedAgent.limits.timeout / 60_000),
      turns: resolvedAgent.limits.maxTurns,
      lines: request.proof?.maxLines ?? proof.maxDiffLines,
    },
  };
  return [
    Mustache.render(resolvedAgent.prompt, view, {}, { escape: String }).trimEnd(),
    resolvedAgent.appendix && `# This project's own rules\n\n${resolvedAgent.appendix}`,
    from && "# Work so far\n\nAn agent has begun this task. `git log` shows its commits. Go on from there.",
    messages.length > 0 && `# From the maintainer\n\n${messages.join("\n\n")}`,
  ]
    .filter(Boolean)
    .join("\n\n");
}

/** For a task with a test: its state as a flag, such as `is.todo`, its source, and the prose around its block. */
async function describeTest(repository: Repository, commit: string, task: AgentRequest["task"]): Promise<object> {
  const { test, block, before } = mapperTaskSchema.safeParse(task).data ?? {};
  if (!test || !before) return {};
  const files = await readBlobs(repository, commit, [test.file, ...(block ? [block.doc] : [])]);
  const doc = block && files.get(block.doc);
  return {
    is: { [before]: true },
    source: cutMiddle(withoutHeader(files.get(test.file)?.toString() ?? ""), 8000).trimEnd(),
    prose: doc && proseAround(decodeText(doc, block.doc), block),
  };
}

/** The block in its section: back to its heading, and on to the next. */
function proseAround(text: string, { line, endLine }: Block): string {
  const lines = text.split(/\r?\n/);
  const above = lines.slice(Math.max(0, line - 1 - LINES_BEFORE), line - 1);
  const below = lines.slice(endLine, endLine + LINES_AFTER);
  const heading = above.findLastIndex((one, index) => HEADING.test(one) && !above[index + 1]?.match(/^(\$ |#)/));
  const next = below.findIndex((one) => HEADING.test(one));
  // An underline follows its heading's words.
  const first = heading > 0 && !/\w/.test(above[heading] ?? "") ? heading - 1 : Math.max(0, heading);
  const kept = [
    ...above.slice(first),
    ...lines.slice(line - 1, endLine),
    ...below.slice(0, next < 0 ? undefined : next),
  ];
  return cutMiddle(kept.join("\n").trim(), 12_000);
}
