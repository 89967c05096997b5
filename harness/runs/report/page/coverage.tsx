import type { JSX } from "preact";
import { describeItems } from "../../../suite/coverage/figures.ts";
import type { ProgramCoverage } from "../../../suite/coverage/schema.ts";
import { ExpandableList } from "./controls.tsx";
import { hrefOf } from "./route.ts";

/** In the order in which they need a person. */
const TONES = { unknown: "bad", missing: "warn", shown: "plain", tested: "good" };

export function CoverageView({ programs }: { programs: ProgramCoverage[] }): JSX.Element {
  return (
    <>
      <h1>Coverage</h1>
      <p class="quiet">
        Each command and flag in the help is tested by a passing test, only shown in the docs, or missing from them. An
        unknown one is in the docs, but not in the help.
      </p>
      {programs.map((program) => (
        <ProgramView key={program.name} program={program} />
      ))}
    </>
  );
}

function ProgramView({ program: { name, items, unknown, notes } }: { program: ProgramCoverage }): JSX.Element {
  const order = Object.keys(TONES);
  const rows = [...unknown.map((one) => ({ name: one.name, status: "unknown" as const, example: one })), ...items].sort(
    (a, b) => order.indexOf(a.status) - order.indexOf(b.status),
  );
  return (
    <section class="section">
      <div class="section-head">
        <h2>{name}</h2>
        <span class="quiet">{items.length > 0 ? describeItems(items) : "Not measured"}</span>
      </div>
      {notes.map((note) => (
        <p key={note} class="callout warn">
          {note}
        </p>
      ))}
      {rows.length > 0 && (
        <ExpandableList name={`coverage ${name}`} items={rows} first={100}>
          {({ name: item, status, example }) => (
            <li key={`${item} ${example?.doc} ${example?.line}`} class="row">
              <span class={`badge ${TONES[status]}`}>{status}</span>
              <code class="row-text">{item}</code>
              {example && (
                <a class="place" href={hrefOf({ view: "tutorial", doc: example.doc, line: String(example.line) })}>
                  {example.doc}:{example.line}
                </a>
              )}
            </li>
          )}
        </ExpandableList>
      )}
    </section>
  );
}
