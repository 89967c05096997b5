import { count } from "../../system/text/wording.ts";
import type { Score } from "./schema.ts";

/** A suite's strength in a sentence or two. `earlier` is that of the suite before a run's work. */
export function describeScore({ caught, total, flagsSkipped }: Score, earlier?: Score): string {
  const skipped = flagsSkipped
    ? " mapmend did not plant faults in which the program ignores a flag, because that is safe only when tests are confined."
    : "";
  return `The suite catches ${caught} of ${count(total, "fault")}${earlier ? `; it caught ${earlier.caught}` : ""}.${skipped}`;
}

export function percentCaught({ caught, total }: Score): number {
  return total === 0 ? 0 : (100 * caught) / total;
}
