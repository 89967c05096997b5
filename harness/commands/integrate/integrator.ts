import { settingsOf } from "../../project/config/roles.ts";
import type { Errand } from "../../runs/store/schema.ts";
import type { Question } from "../../runs/tasks/context.ts";
import type { TaskRunner } from "../../runs/tasks/task-runner.ts";

/** What the integrator can be asked: to rank fixes, resolve a conflict, repair a check, or share a repeated change. */
export type IntegratorJob = "rank" | "resolve" | "repair" | "share";

/** The agent that integration asks for judgement. If it gives no reply, integration goes on without one. */
export type Integrator = {
  /**
   * Asks at most once for each `subject` in a run, so that integrating again costs nothing and gives the same branch.
   * `taskInput` is called only if an agent is really started.
   */
  ask(
    job: IntegratorJob,
    subject: string[],
    start: string,
    taskInput: () => Promise<object>,
    proof?: Question["proof"],
  ): Promise<Pick<Errand, "answer" | "tip"> | undefined>;
  /** Why the last question got no reply. */
  noReplyReason: string;
  notes: Set<string>;
  note(text: string): void;
};

export function createIntegrator(taskRunner: TaskRunner): Integrator {
  const { job, ask } = taskRunner.context;
  const integrator: Integrator = {
    noReplyReason: "the builtin agent has no model",
    notes: new Set(),
    note: (text) => void integrator.notes.add(text),
    async ask(name, subject, start, taskInput, proof) {
      if (settingsOf(job.config, "integrator").agent.name === "builtin") return undefined;
      const buildInput = async (): Promise<Record<string, unknown>> => {
        job.logger.phase(`Asking the integrating agent to ${name}`);
        return { job: name, [name]: await taskInput() };
      };
      const errand = await ask({ role: "integrator", name, subject, start, proof, taskInput: buildInput });
      if (!errand.crash) return errand;
      integrator.noReplyReason = `the integrating agent failed (${errand.crash.replace(/\.$/, "")})`;
      return undefined;
    },
  };
  return integrator;
}
