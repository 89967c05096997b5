import type { Project } from "../../project/project.ts";
import type { RunFolder } from "../../runs/store/run-folder.ts";
import type { Bounds } from "../../runs/tasks/run-limits.ts";
import type { TaskListener } from "../../runs/tasks/task-runner.ts";
import { UserError } from "../../system/errors.ts";

/** Receives the progress of a run's tasks. */
export type ProgressListener = TaskListener & {
  /** The project has been read, and nothing has run yet. */
  discovered?(project: Project): void;
  /** The run exists, with all its tasks. */
  planned?(folder: RunFolder): void;
  /** No agent is at work any more. */
  ended?(): void;
};

/** The flags of `mapmend map`. */
export type MapOptions = {
  /** Part of a test's name or path, a task's id, or a block's `doc` or `doc:line`. */
  filter?: string;
  /** Gives every test an agent of its own, whatever earlier runs have found. */
  all?: boolean;
  /** Maps only the tests that fail, or have changed since this commit. */
  since?: string;
  /** Also takes the open issues with this label. */
  issues?: string;
  /** Files blocked tasks and escalations as GitHub issues. */
  fileIssues?: boolean;
  /** Finishes the newest run, in place of starting one. */
  resume?: boolean;
  /** Builds the branch when the run ends. */
  integrate?: boolean;
  bounds?: Bounds;
};

export function checkMapOptions({ resume, filter, since, all, issues }: MapOptions): void {
  if (resume && (filter || since || all || issues))
    throw new UserError(
      "--resume finishes the run as it was started, and takes no filter, --since, --all or --issues. Leave those out, or start a new run without --resume.",
    );
}
