import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { Integration } from "../../runs/run.ts";
import type { ReportData } from "../report-data.ts";
import { LABELS, type Label, labelOf, oneLine, tally } from "../summary.ts";
import { TaskRow } from "./task.tsx";

export function Report({ run, files }: ReportData): JSX.Element {
  const [filter, setFilter] = useState<Label>();
  const tasks = run.tasks
    .filter((task) => !filter || labelOf(run, task) === filter)
    .sort((a, b) => LABELS.indexOf(labelOf(run, a)) - LABELS.indexOf(labelOf(run, b)));
  const cost = run.usage.costUsd === null ? "" : ` · $${run.usage.costUsd.toFixed(2)}`;
  return (
    <>
      <p class="quiet">
        {run.project} · run {run.id} · base {run.base.slice(0, 8)} · {run.agent ? `${run.agent} agent` : "no agent"}
        {cost} · {run.confined ? "confined" : "unconfined"} · {run.status}
      </p>
      <h1>{oneLine(run)}</h1>
      <nav aria-label="Filter">
        {tally(run).map(([label, amount]) => (
          <button
            key={label}
            type="button"
            data-label={label}
            aria-pressed={filter === label}
            onClick={() => setFilter(filter === label ? undefined : label)}
          >
            {amount} {label}
          </button>
        ))}
      </nav>
      {run.integration && <Branch {...run.integration} />}
      {tasks.map((task) => (
        <TaskRow key={task.id} task={task} label={labelOf(run, task)} files={files[task.id]} />
      ))}
    </>
  );
}

function Branch({ branch, commits, leftOut }: Integration): JSX.Element {
  return (
    <section class="branch">
      <h2>{branch}</h2>
      <ul>
        {commits.map(({ sha, subject }) => (
          <li key={sha}>
            <code>{sha.slice(0, 8)}</code> {subject}
          </li>
        ))}
        {leftOut.map(({ task, reason }) => (
          <li key={task}>
            Left out <code>{task}</code>: {reason}
          </li>
        ))}
      </ul>
    </section>
  );
}
