import type { Overrides } from "../../project/config/overrides.ts";
import { describeAgent, settingsOf } from "../../project/config/roles.ts";
import { CONFIG_FILE, ROLES } from "../../project/config/schema.ts";
import type { Project } from "../../project/project.ts";
import { A_NIGHT } from "../../runs/context/check-bounds.ts";
import type { Job } from "../../runs/context/invocation.ts";
import { type Invocation, openInvocation, withJob } from "../../runs/context/invocation.ts";
import { describeExpiry, resolveAgent } from "../../runs/context/resolve-agent.ts";
import { checkStartByExamples } from "../../runs/context/start-check.ts";
import { providersOf } from "../../sandboxes/pool/choose-providers.ts";
import { withWorkers } from "../../sandboxes/pool/workers.ts";
import type { Provider } from "../../sandboxes/provider.ts";
import { messageOf } from "../../system/errors.ts";
import { findCheckout, headOf } from "../../system/git/checkout.ts";
import { git } from "../../system/git/git.ts";
import { examplesBash } from "../../system/process/bash.ts";
import type { Mask } from "../../system/secrets.ts";
import { count } from "../../system/text/wording.ts";
import type { ResolvedAgent } from "../../worker/protocol.ts";
import { runTrialTask } from "./trial-task.ts";

/** The result of one check. The `detail` of a warning or a problem ends with its remedy. */
export type CheckResult = { name: string; status: "ok" | "warning" | "problem"; detail: string };

/**
 * `mapmend doctor`: checks what `map` needs, without calling a model. It stops early if git or the config is
 * unusable, since the later checks need both.
 */
export async function* doctor(
  cwd: string,
  overrides: Overrides,
  useMask: (mask: Mask) => void,
): AsyncGenerator<CheckResult> {
  const ofGit = await runCheck("git", () => checkGit(cwd));
  yield ofGit;
  if (ofGit.status === "problem") return;

  const logger = { phase: () => undefined, info: () => undefined, warn: () => undefined };
  let invocation: Invocation | undefined;
  yield await runCheck("config", async () => {
    // A cached setup would hide a registry token that has expired.
    const opened = await openInvocation(cwd, { ...overrides, cache: false }, logger, new AbortController().signal);
    useMask(opened.mask);
    const { blocks, config } = await withJob(opened, await headOf(opened.checkout), async (_, project) => project);
    invocation = opened;
    return `${count(blocks.filter(({ skip }) => !skip).length, "block")} to run, for ${Object.keys(config.bin).join(", ") || "no program"}`;
  });
  if (!invocation) return;

  const resolvedAgents: ResolvedAgent[] = [];
  yield* checkLogins(invocation, resolvedAgents);
  yield* await withJob(invocation, await headOf(invocation.checkout), (job, project) =>
    checkSandboxes(project, job, resolvedAgents),
  );
}

async function checkGit(cwd: string): Promise<string | Omit<CheckResult, "name">> {
  const version = await git({ path: cwd }, ["--version"]);
  await headOf(await findCheckout(cwd));
  const [major = 0, minor = 0] = version.match(/\d+/g)?.map(Number) ?? [];
  return major > 2 || minor >= 38
    ? version
    : { status: "warning", detail: `${version} is too old for \`integrate\`. Upgrade to 2.38 or later.` };
}

async function* checkLogins(
  { file, checkout }: Invocation,
  resolvedAgents: ResolvedAgent[],
): AsyncGenerator<CheckResult> {
  const roles = new Map(ROLES.toReversed().map((role) => [describeAgent(settingsOf(file, role).agent), role]));
  for (const [agent, role] of roles) {
    yield runCheck("login", async () => {
      const resolvedAgent = await resolveAgent(file, role, checkout.path);
      resolvedAgents.push(resolvedAgent);
      const { expiry } = resolvedAgent.credentials;
      if (expiry && expiry.at < Date.now() + A_NIGHT)
        return {
          status: "warning",
          detail: describeExpiry(resolvedAgent.config.name, expiry, "too soon for a whole night"),
        };
      const sources = [
        ...Object.keys(resolvedAgent.credentials.env),
        ...Object.keys(resolvedAgent.credentials.files).map((path) => `~/${path}`),
      ];
      return sources.length > 0
        ? `${agent} uses ${sources.join(", ")}. Only a run can tell whether that login is accepted`
        : `${agent} needs no login`;
    });
  }
}

/** Each host of a pool is checked by itself. */
async function checkSandboxes(project: Project, job: Job, resolvedAgents: ResolvedAgent[]): Promise<CheckResult[]> {
  try {
    const providers = await providersOf(job.config, job.checkout.path, job.logger);
    return (
      await Promise.all(providers.map((provider) => checkSandbox(provider, project, job, resolvedAgents)))
    ).flat();
  } catch (error) {
    return [{ name: "sandbox", status: "problem", detail: messageOf(error) }];
  }
}

async function checkSandbox(
  provider: Provider,
  project: Project,
  quietJob: Job,
  resolvedAgents: ResolvedAgent[],
): Promise<CheckResult[]> {
  const warnings: string[] = [];
  const job = { ...quietJob, logger: { ...quietJob.logger, warn: (text: string) => void warnings.push(text) } };
  const results: CheckResult[] = [];
  const ofSandbox = await runCheck("sandbox", () =>
    withWorkers(
      job,
      async (workers) => {
        const { findAgent, isConfined, exposed } = workers;
        for (const resolvedAgent of resolvedAgents)
          results.push(
            await runCheck("agent", () =>
              findAgent(resolvedAgent).then(() => `${describeAgent(resolvedAgent.config)} is installed`),
            ),
          );
        results.push(
          await runCheck("programs", () =>
            checkStartByExamples(project, job, workers).then(() => "each program starts"),
          ),
        );
        results.push(await runCheck("task", () => runTrialTask(job, workers)));
        // `>>> 0` turns "not found" into an index past the end, so that no other warning is removed.
        const unconfined = warnings.splice(
          warnings.findIndex((text) => text.startsWith("Running unconfined")) >>> 0,
          1,
        )[0];
        const remedy = `You can also confine them with a container: see "sandbox" in ${CONFIG_FILE}.`;
        results.push(
          isConfined
            ? { name: "confinement", status: "ok", detail: describeConfinement(exposed) }
            : { name: "confinement", status: "warning", detail: `${unconfined} ${remedy}` },
        );
        if (provider.name === "local") results.push(...checkBash());
        return `${provider.name}, for ${count(provider.capacity, "agent")} at once`;
      },
      { providers: [provider] },
    ),
  );
  return [
    ofSandbox,
    ...results,
    ...warnings.map((detail): CheckResult => ({ name: "sandbox", status: "warning", detail })),
  ];
}

function describeConfinement(exposed: string[] = []): string {
  const list = exposed.length > 0 ? ". In the folders that are hidden from them, they can reach only:" : "";
  return [`agents and tests are confined${list}`, ...exposed].join("\n");
}

function checkBash(): CheckResult[] {
  const { oldVersion } = examplesBash();
  const detail = `The newest bash here is ${oldVersion}, so examples that use \`|&\`, \`&>>\`, \`{01..03}\` or another feature of bash 4 cannot be checked. Install a newer one: \`brew install bash\`.`;
  return oldVersion ? [{ name: "bash", status: "warning", detail }] : [];
}

async function runCheck(name: string, check: () => Promise<string | Omit<CheckResult, "name">>): Promise<CheckResult> {
  try {
    const found = await check();
    return typeof found === "string" ? { name, status: "ok", detail: found } : { name, ...found };
  } catch (error) {
    return { name, status: "problem", detail: messageOf(error) };
  }
}
