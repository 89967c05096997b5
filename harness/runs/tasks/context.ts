import type { Role } from "../../project/config/schema.ts";
import type { Workplace } from "../../sandboxes/pool/workers.ts";
import type { Job } from "../context/invocation.ts";
import type { RunFolder } from "../store/run-folder.ts";
import type { Errand } from "../store/schema.ts";
import type { Dispatcher } from "./dispatcher.ts";
import type { Gate } from "./run-limits.ts";

/** A role is asked at most once in a run about each `subject`. The brief is made only when it is needed. */
export type Question = {
  role: Role;
  name?: string;
  subject: string[];
  start: string;
  brief(): Promise<Record<string, unknown>>;
};

export type TaskContext = {
  job: Job;
  workplace: Workplace;
  folder: RunFolder;
  dispatcher: Dispatcher;
  gate: Gate;
  ask(question: Question): Promise<Errand>;
};
