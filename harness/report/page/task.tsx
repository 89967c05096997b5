import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { Evidence, Task } from "../../runs/run.ts";
import type { Records, TaskFiles } from "../report-data.ts";
import type { Label } from "../summary.ts";
import { Lines } from "./lines.tsx";
import { Player } from "./player.tsx";

type Props = { task: Task; files: TaskFiles | undefined };

export function TaskRow({ task, label, files }: Props & { label: Label }): JSX.Element {
  const [isOpen, setOpen] = useState(false);
  return (
    <details class="task" id={task.id} onToggle={(event) => setOpen(event.currentTarget.open)}>
      <summary>
        <span class="badge" data-label={label}>
          {label}
        </span>
        <span class="name">{task.test.name}</span>
        <span class="quiet">{task.block ? `${task.block.doc}:${task.block.line}` : "no block"}</span>
      </summary>
      {isOpen && <TaskBody task={task} files={files} />}
    </details>
  );
}

function TaskBody({ task, files }: Props): JSX.Element {
  const log = files?.log.flatMap((event) =>
    "text" in event ? [event.type === "tool" ? `$ ${event.text}` : event.text] : [],
  );
  return (
    <div class="body">
      <p class="quiet">
        {task.id} · {task.test.file}
      </p>
      {task.reasons.map((reason) => (
        <p key={reason} class="prose reason">
          {reason}
        </p>
      ))}
      {task.block && (
        <>
          <h3>Block</h3>
          <pre>{task.block.text}</pre>
        </>
      )}
      {task.claim && (
        <>
          <h3>The agent claims: {task.claim.outcome}</h3>
          <p class="prose">{task.claim.summary}</p>
        </>
      )}
      <div class="sides">
        <Moment title={`Before: ${task.before}`} evidence={task.evidence.before} records={files?.before} />
        {task.evidence.after && (
          <Moment title={`After: ${task.after}`} evidence={task.evidence.after} records={files?.after} />
        )}
      </div>
      {task.commits.map(({ sha, subject, kind }) => (
        <section key={sha}>
          <h3>
            {subject}{" "}
            <span class="quiet">
              {kind} · {sha.slice(0, 8)}
            </span>
          </h3>
          <Lines text={files?.diffs[sha] ?? ""} />
        </section>
      ))}
      {!!log?.length && (
        <details>
          <summary>The agent's log</summary>
          <pre>{log.join("\n")}</pre>
        </details>
      )}
    </div>
  );
}

function Moment({ title, evidence, records }: { title: string; evidence: Evidence; records?: Records }): JSX.Element {
  return (
    <section>
      <h3>
        {title}{" "}
        <span class="quiet">
          passed {evidence.passes} of {evidence.runs}
        </span>
      </h3>
      {evidence.error && <Lines text={evidence.error.split("\n\nTranscript:")[0] ?? ""} />}
      {records?.transcript && <Lines text={records.transcript} />}
      {records?.recording && <Player recording={records.recording} />}
    </section>
  );
}
