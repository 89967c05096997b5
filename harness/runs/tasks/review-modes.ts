import * as z from "zod";
import type { Role } from "../../project/config/schema.ts";
import { shorten } from "../../system/text/wording.ts";
import { type Finding, type ReportedFinding, reportedFindingSchema } from "../store/review-schema.ts";

/** Asks a role about the fix, in a fresh agent session. Resolves with undefined if the role gives no answer. */
export type AskRole = <T>(role: Role, schema: z.ZodType<T>, taskInput?: object) => Promise<T | undefined>;

const MOST_FINDINGS = 10;

/** Fixers that are given long findings overreach, and break code that was right. */
const LONGEST_SUMMARY = 999;

const findingsSchema = z.object({ findings: z.array(reportedFindingSchema) });
const objectionsSchema = z.object({ objections: z.array(z.object({ finding: z.int(), reason: z.string() })) });
const rulingsSchema = z.object({
  rulings: z.array(z.object({ finding: z.int(), upheld: z.boolean(), reason: z.string() })),
});

/** How each review mode gets its findings. Those with the status `open` are upheld, and go to the fixer. */
export const REVIEW_MODES: Record<"single" | "pair" | "debate", (ask: AskRole) => Promise<Finding[]>> = {
  single: async (ask) => ((await findingsOf("reviewer", ask)) ?? []).map((finding) => ({ ...finding, status: "open" })),

  async pair(ask) {
    const [first, second] = await Promise.all([findingsOf("reviewer", ask), findingsOf("peer", ask)]);
    if (!first || !second) return (first ?? second ?? []).map((finding) => ({ ...finding, status: "open" }));
    const isIn = (others: ReportedFinding[], { kind, path }: ReportedFinding): boolean =>
      others.some((other) => other.kind === kind && (!path || !other.path || other.path === path));
    const disputed = (finding: ReportedFinding, note: string): Finding => ({ ...finding, status: "disputed", note });
    return [
      ...first.map(
        (one): Finding =>
          isIn(second, one) ? { ...one, status: "open" } : disputed(one, "Only the first reviewer found this."),
      ),
      ...second.filter((one) => !isIn(first, one)).map((one) => disputed(one, "Only the second reviewer found this.")),
    ];
  },

  async debate(ask) {
    const findings = numbered((await findingsOf("reviewer", ask)) ?? []);
    if (findings.length === 0) return [];
    const { objections = [] } = (await ask("sceptic", objectionsSchema, { findings })) ?? {};
    const contested = findings.map((one) => ({
      ...one,
      objection: objections.find(({ finding }) => finding === one.number)?.reason,
    }));
    const { rulings = [] } = (await ask("referee", rulingsSchema, { findings: contested })) ?? {};
    return findings.map(({ number, ...finding }) => {
      const ruling = rulings.find((one) => one.finding === number);
      if (!ruling) return { ...finding, status: "unjudged", note: "No referee ruled on this." };
      return { ...finding, status: ruling.upheld ? "open" : "refuted", note: shorten(ruling.reason, LONGEST_SUMMARY) };
    });
  },
};

export function numbered<T extends object>(findings: T[]): (T & { number: number })[] {
  return findings.map((finding, index) => ({ ...finding, number: index + 1 }));
}

async function findingsOf(role: Role, ask: AskRole): Promise<ReportedFinding[] | undefined> {
  const answer = await ask(role, findingsSchema);
  return answer?.findings
    .slice(0, MOST_FINDINGS)
    .map((finding) => ({ ...finding, summary: shorten(finding.summary, LONGEST_SUMMARY) }));
}
