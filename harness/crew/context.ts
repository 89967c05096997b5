import type { Role } from "../config/schema.ts";
import type { Errand } from "../runs/run.ts";
import type { RunFolder } from "../runs/run-folder.ts";
import type { Job } from "../workplace/setting.ts";
import type { Workplace } from "../workplace/workplace.ts";
import type { Dispatcher } from "./dispatcher.ts";
import type { Gate } from "./gate.ts";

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
