import { type Audit, audit } from "../commands/audit/audit.ts";
import type { Overrides } from "../project/config/overrides.ts";
import { withoutControls } from "../system/text/controls.ts";
import { count, firstLine } from "../system/text/wording.ts";
import { inRepository } from "./context.ts";
import type { JsonFlag } from "./output.ts";

export function run(flags: JsonFlag & Overrides & { fileIssues?: boolean }): Promise<void> {
  return inRepository(flags, async (invocation, output) => {
    const found = await audit(invocation, flags);
    output.document(found);
    output.info(withoutControls(linesOf(found).join("\n")));
  });
}

function linesOf({ branch, commit, witnesses, fixes, findings, cost }: Audit): string[] {
  if (fixes.length + witnesses.length === 0)
    return ["No fix of this package has been integrated yet, so there is nothing to audit."];
  const tally = (states: string[]): string =>
    [...new Set(states)].map((state) => `${states.filter((one) => one === state).length} ${state}`).join(", ") ||
    "none";
  const price =
    cost.usdPerKeptFix === null
      ? cost.tokensPerKeptFix && `${Math.round(cost.tokensPerKeptFix).toLocaleString("en")} tokens`
      : `$${cost.usdPerKeptFix.toFixed(2)}`;
  const addressed = findings.filter(({ status }) => status === "addressed");
  return [
    `Witnesses on ${branch} (${commit.slice(0, 8)}): ${tally(witnesses.map(({ status }) => status))}.`,
    ...witnesses
      .filter(({ status }) => status !== "pass")
      .map(
        ({ status, name, fix, error = "The test is no longer there." }) =>
          `  ${status}  ${name}, the witness of "${fix}". ${firstLine(error)}`,
      ),
    `Fixes: ${tally(fixes.map(({ fate }) => fate))}.`,
    ...fixes
      .filter(({ fate }) => fate === "dropped" || fate === "reverted")
      .map(({ fate, subject, run: id }) => `  ${fate}  ${subject} (${id})`),
    ...(findings.length > 0
      ? [`Of ${count(findings.length, "review finding")}, ${addressed.length} led to a change.`]
      : []),
    ...addressed.map(({ kind, summary }) => `  ${kind}  ${firstLine(summary)}`),
    ...(price ? [`On average, each fix that was kept cost ${price}.`] : []),
  ];
}
