import type { JSX } from "preact";
import type { Row } from "../report-data.ts";
import { LABELS } from "../summary.ts";
import { Badge, Marks } from "./badges.tsx";
import { ExpandableList, Line } from "./controls.tsx";
import { hrefOf, type Route } from "./route.ts";

/** The rows that a route's filter and search pick, with those that need a person first. */
export function rowsFor(rows: Row[], { outcome, q = "" }: Route): Row[] {
  const words = q.toLowerCase().split(/\s+/).filter(Boolean);
  const textOf = ({ id, name, place, gist, label, marks }: Row): string =>
    `${id} ${name} ${place} ${gist} ${label} ${marks}`.toLowerCase();
  return rows
    .filter((row) => (!outcome || row.label === outcome) && words.every((word) => textOf(row).includes(word)))
    .sort((a, b) => LABELS.indexOf(a.label) - LABELS.indexOf(b.label));
}

export function TaskList({ rows, route = {}, first }: { rows: Row[]; route?: Route; first: number }): JSX.Element {
  return (
    <ExpandableList items={rows} first={first}>
      {({ id, name, place, label, marks, gist, isNewlyBroken }) => (
        <li key={id} class="row" data-row>
          <Badge state={label} />
          <div class="row-text">
            <a href={hrefOf({ ...route, task: id })} data-task={id}>
              {name}
            </a>
            {isNewlyBroken && <span class="tag bad">newly broken</span>}
            <Marks kinds={marks} />
            {gist && label !== "unchanged" && (
              <p>
                <Line text={gist} />
              </p>
            )}
          </div>
          <span class="place">{place}</span>
        </li>
      )}
    </ExpandableList>
  );
}
