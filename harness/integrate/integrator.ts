import { z } from "zod";
import { messageOf } from "../errors/user-error.ts";
import { copyCommits, setRef, unpackCommits } from "../git/transfer.ts";
import { hireAgent } from "../map/hire.ts";
import { agentLog, LOG_FILE } from "../runs/agent-log.ts";
import { type Errand, ownRef } from "../runs/run.ts";
import type { RunFolder } from "../runs/run-folder.ts";
import { shortHash } from "../text/names.ts";
import { readAnswer } from "../worker/read-answer.ts";
import type { Job, Workplace } from "../workplace/workplace.ts";

export type IntegratorJob = "rank" | "resolve" | "share";

/** The agent that integration turns to for judgement. Integration goes on without it. */
export type Integrator = {
  /**
   * Asks at most once for each `subject` in a run, so that integrating again costs nothing and gives the same branch.
   * The brief is made only when it is needed.
   */
  ask(
    job: IntegratorJob,
    subject: string[],
    start: string,
    brief: () => Promise<object>,
  ): Promise<Pick<Errand, "answer" | "tip"> | undefined>;
  /** Why the last question got no reply. */
  absence: string;
  notes: Set<string>;
  note(text: string): void;
};

export function createIntegrator(folder: RunFolder, job: Job, workplace: Workplace): Integrator {
  const { checkout, scratch, config, base } = job;
  const failed = new Set<string>();

  const run = async (name: IntegratorJob, key: string, start: string, brief: object): Promise<Errand> => {
    const agent = await hireAgent(config, "integrator");
    await workplace.call("findAgent", { agent: agent.config });
    await workplace.send([start]);
    const id = `${name}-${folder.run.errands.length + 1}`;
    const task = { id, role: "integrator", job: name, [name]: brief };
    const onEvent = agentLog(folder.errandFile(id, LOG_FILE), folder.mask);
    const { answer, crash, tip, pack, usage } = await workplace.call("errand", { task, start, agent }, { onEvent });
    await unpackCommits(scratch, pack);
    if (tip !== start) {
      await copyCommits(scratch, checkout, [tip], base);
      await setRef(checkout, ownRef(folder.run.id, `errands/${id}`), tip);
    }
    const bytes = answer === undefined ? undefined : Buffer.from(answer, "base64");
    const errand = {
      id,
      role: "integrator",
      key,
      crash,
      usage,
      answer: readAnswer(bytes, z.unknown()).answer,
      tip: tip === start ? undefined : tip,
    };
    folder.record({ type: "errand", errand });
    return errand;
  };

  const integrator: Integrator = {
    absence: "the builtin agent has no model",
    notes: new Set(),
    note: (text) => void integrator.notes.add(text),
    async ask(name, subject, start, brief) {
      const key = shortHash(JSON.stringify([name, subject]), 32);
      const known = folder.run.errands.find((errand) => errand.key === key && !errand.crash);
      if (known?.tip) await copyCommits(checkout, scratch, [known.tip], base);
      if (known) return known;
      if (config.agent.name === "builtin" || failed.has(key)) return undefined;

      job.notices.phase(`Asking the integrator to ${name}`);
      const errand = await run(name, key, start, await brief()).catch((error: unknown) => {
        job.signal.throwIfAborted();
        return { crash: messageOf(error) };
      });
      if (!errand.crash) return errand as Errand;
      failed.add(key);
      integrator.absence = `the integrator failed (${errand.crash.replace(/\.$/, "")})`;
      return undefined;
    },
  };
  return integrator;
}
