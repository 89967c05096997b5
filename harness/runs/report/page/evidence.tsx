import type { JSX } from "preact";
import { MARK_LABELS } from "../../../proof/mark-labels.ts";
import { count } from "../../../system/text/wording.ts";
import type { Evidence } from "../../store/schema.ts";
import type { Recordings, TaskDetail } from "../report-data.ts";
import { CHECKED_LABELS } from "../verdicts.ts";
import { Badge } from "./badges.tsx";
import { Line, Section } from "./controls.tsx";
import { OutputTable } from "./output-table.tsx";
import { Player } from "./player.tsx";
import { ProseView } from "./prose.tsx";
import { Reason } from "./reason.tsx";
import { Transcript } from "./transcript.tsx";

export function ClaimAndProof({ detail: { task, claim } }: { detail: TaskDetail }): JSX.Element {
  const { before, after, evidence, witnesses, reasons, marks, outcome } = task;
  const runs = ({ passes, runs: all }: Evidence): string => `passed ${passes} of ${count(all, "run")}`;
  return (
    <div class="sides">
      <Section title="The agent claims" note={task.claim?.importance && `importance ${task.claim.importance} of 5`}>
        <div class="card pad">
          {task.claim && claim ? (
            <>
              <Badge state={task.claim.outcome} />
              <ProseView prose={claim} />
            </>
          ) : (
            <p class="quiet">{outcome === "pending" ? "Nothing yet." : "It made no claim."}</p>
          )}
          {task.claim?.escalations.map(({ kind, summary }) => (
            <p key={summary} class="callout plain">
              <b>Escalation, {kind}:</b> <Line text={summary} />
            </p>
          ))}
        </div>
      </Section>
      <Section title="mapmend measured">
        <div class="card pad">
          <dl class="proof">
            <dt>Before</dt>
            <dd>
              <Badge state={before} /> {task.issue ? "it had no test" : runs(evidence.before)}
            </dd>
            <dt>After</dt>
            <dd>
              {after ? (
                <>
                  <Badge state={after} />{" "}
                  {evidence.after ? runs(evidence.after) : task.commits.length > 0 ? "not run" : "nothing changed"}
                </>
              ) : (
                "not yet"
              )}
            </dd>
            {witnesses.length > 0 && (
              <>
                <dt>Witness</dt>
                <dd>
                  {witnesses.map(({ name }) => name).join("; ")}
                  <br />
                  <span class="quiet">Fails without the fix, and passes with it.</span>
                </dd>
              </>
            )}
            <Faults title="Now catches" texts={task.catches} />
            <Faults title="Gains" texts={task.otherGains} />
            <Faults title="Misses" texts={outcome === "improved" ? undefined : task.missed} />
            {task.isUnproved && (
              <>
                <dt>Unproved</dt>
                <dd>No test can show that this correction is right, so read it.</dd>
              </>
            )}
          </dl>
          {reasons.map((reason) => (
            <Reason
              key={reason}
              text={reason}
              tone={outcome === "rejected" || outcome === "failed" ? "bad" : "plain"}
            />
          ))}
          {task.review && (
            <p class="quiet">
              Reviewed: {count(task.review.findings.length, "finding")}.
              {task.review.findings.map(
                ({ status, summary }) =>
                  (status === "addressed" || status === "refuted") && (
                    <span key={summary}>
                      <br />
                      This finding was {status}: <Line text={summary} />
                    </span>
                  ),
              )}
            </p>
          )}
          {task.neighbours && <OutputTable changes={task.neighbours} caption="What it changes on other input" />}
          {task.otherChanges && <p class="quiet">No witness needs the change at {task.otherChanges.join(", ")}.</p>}
          {task.leftovers && <p class="quiet">Left out, as the fix does not need them: {task.leftovers.join(", ")}.</p>}
          {marks.map(({ kind, detail, lines, outputs }) => (
            <div key={detail} class="callout warn">
              <b>{MARK_LABELS[kind]}:</b> <Line text={detail} />
              {lines && <pre class="code">{lines}</pre>}
              {outputs && <OutputTable changes={outputs} />}
            </div>
          ))}
        </div>
      </Section>
    </div>
  );
}

function Faults({ title, texts = [] }: { title: string; texts?: string[] }): JSX.Element | null {
  if (texts.length === 0) return null;
  return (
    <>
      <dt>{title}</dt>
      <dd>
        {texts.map((text) => (
          <div key={text}>
            <Line text={text} />
          </div>
        ))}
      </dd>
    </>
  );
}

export function BeforeAndAfter({
  detail: { task, before, after },
  hasAgent,
}: {
  detail: TaskDetail;
  hasAgent: boolean;
}): JSX.Element {
  return (
    <div class="sides">
      {!task.issue && (
        <MeasurementView title={hasAgent ? "Before" : "The run"} evidence={task.evidence.before} recordings={before} />
      )}
      {task.evidence.after && <MeasurementView title="After" evidence={task.evidence.after} recordings={after} />}
    </div>
  );
}

function MeasurementView({
  title,
  evidence,
  recordings,
}: {
  title: string;
  evidence: Evidence;
  recordings: Recordings;
}): JSX.Element {
  const { verdict, checked } = evidence;
  const failure = evidence.error?.split("\n\nTranscript:")[0] ?? verdict?.difference;
  return (
    <Section title={title}>
      {recordings.transcript && <Transcript text={recordings.transcript} />}
      {failure && <pre class={`callout code ${evidence.error ? "bad" : "plain"}`}>{failure}</pre>}
      {(verdict || checked) && (
        <p class="quiet">
          {checked && <b>The test passed. It {CHECKED_LABELS[checked]}. </b>}
          {verdict && <Line text={`Rule ${verdict.rule}. ${verdict.evidence} ${verdict.mend ?? ""}`} />}
        </p>
      )}
      {recordings.recording && <Player recording={recordings.recording} />}
    </Section>
  );
}
