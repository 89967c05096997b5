import type { Role } from "../../project/config/schema.ts";
import type { Workers } from "../../sandboxes/pool/workers.ts";
import type { Job } from "../context/invocation.ts";
import type { RunFolder } from "../store/run-folder.ts";
import type { Errand } from "../store/schema.ts";
import type { Dispatcher, DispatchRequest } from "./dispatcher.ts";
import type { ProvenFixes } from "./proven-fixes.ts";
import type { RunLimits } from "./run-limits.ts";

/** A question for a role, asked at most once per run and `subject`. `taskInput` is called only if it is asked. */
export type Question = {
  role: Role;
  name?: string;
  subject: string[];
  start: string;
  /** How the work will be proved, if it will. */
  proof?: DispatchRequest["proof"];
  taskInput(): Promise<Record<string, unknown>>;
};

/** What each step of a task needs from its run. */
export type TaskContext = {
  job: Job;
  workers: Workers;
  folder: RunFolder;
  dispatcher: Dispatcher;
  runLimits: RunLimits;
  provenFixes: ProvenFixes;
  ask(question: Question): Promise<Errand>;
};
