import type { JSX } from "preact";
import { nextSteps } from "../next-steps.ts";
import type { Overview } from "../report-data.ts";
import { CopyableText, Line } from "./controls.tsx";
import type { ReviewState } from "./review.ts";

/** What to do next. While the reviewer has choices to apply, it stays on the screen as they scroll. */
export function NextStep({ overview, review }: { overview: Overview; review: ReviewState }): JSX.Element | null {
  const steps = nextSteps(overview, review);
  if (steps.length === 0) return null;
  return (
    <section class={`card next${review.hasChanges ? " is-pinned" : ""}`} aria-label="Next step">
      <b>Next</b>
      <div class="next-steps">
        {steps.map(({ text, command, url }) => (
          <div key={text}>
            <p>
              {url ? (
                <a href={url} rel="noreferrer">
                  {text}
                </a>
              ) : (
                <Line text={text} />
              )}
            </p>
            {command && <CopyableText text={command} label={`the command ${command.split(" ", 2).join(" ")}`} />}
          </div>
        ))}
      </div>
    </section>
  );
}
