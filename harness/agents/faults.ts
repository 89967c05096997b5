import { parseDuration } from "../project/config/duration.ts";
import type { Fault } from "./events.ts";

/** An error is of this `kind` if it has one of the HTTP `statuses` or matches one of the `wordings`, but not `unless`. */
type FaultRule = { kind: Fault["kind"]; statuses?: number[]; wordings: RegExp[]; unless?: RegExp };

/** The first rule that applies decides. The account's comes early, because its errors also speak of limits and logins. */
const RULES: FaultRule[] = [
  { kind: "allowance", wordings: [/^error_max_budget_usd$/] },
  {
    kind: "account",
    statuses: [402],
    wordings: [
      /credit balance|out of (usage )?credits|no credits|credits? (are |is )?(depleted|exhausted)|payment required/i,
      /insufficient[ _](quota|credits?|funds|balance)|plan and billing|billing[ _](error|hard|not|is not|account)/i,
      /spend(ing)?[ _](cap|limit)|specified .{0,20}usage limits|(org's|monthly) usage limit|usage allocation/i,
      /(organi[sz]ation|account|workspace|project|consumer)\b.{0,40}\b(disabled|deactivated|suspended|on hold|not active)/i,
      /(disabled|deactivated)[ _](organi[sz]ation|account|workspace)|(account|organization)_deactivated/i,
      /to use Codex with your ChatGPT plan/i,
    ],
    // Google words a limit for one minute as OpenAI words an empty account, but it adds when to retry.
    unless: /^(?!.*\blimit: 0\b).*\bretry in \d/is,
  },
  {
    kind: "usage-limit",
    wordings: [
      /usage limit|hit your .{0,20}limit|out of extra usage|quota.{0,30}(exhausted|exceeded)|exhausted your/i,
      /TerminalQuotaError|exceeded your current quota/i,
    ],
  },
  {
    kind: "model",
    statuses: [404],
    wordings: [
      /model.?not.?found|(unknown|invalid|unsupported) model|issue with the selected model|not have access to (the )?model/i,
      /\bmodels?(\/\S+| \S+)? (does not exist|(is |was )?not (found|supported)|is invalid|requires a newer version)/i,
      /not_found_error.{0,20}model|error: model: |Requested entity was not found|status 404\b/i,
    ],
  },
  {
    kind: "login",
    statuses: [401, 403],
    wordings: [
      /\b401\b|unauthori[sz]ed|authentication|invalid.{0,12}(api.?key|token)|api key (is )?not valid|not logged in/i,
      /refresh token|client is no longer supported/i,
    ],
  },
  {
    kind: "passing",
    statuses: [429],
    wordings: [
      /\b(429|5\d\d)\b|overloaded|rate.?limit|high (demand|load)|\b(at|over|no) capacity|try again/i,
      /temporarily (unavailable|limiting)|ECONN|ETIMEDOUT|EAI_AGAIN|request timed out|fetch failed/i,
      /connection (error|refused|reset|failed)|unable to connect|stream disconnected/i,
    ],
  },
];

/** Classifies a model provider's error by its HTTP status, if that is known, and by its text. */
export function faultOf(text: string, status?: number | null, now: Date = new Date()): Fault | undefined {
  const applies = ({ statuses = [], wordings, unless }: FaultRule): boolean =>
    (statuses.includes(status ?? 0) || wordings.some((wording) => wording.test(text))) && !unless?.test(text);
  const kind = RULES.find(applies)?.kind ?? ((status ?? 0) >= 500 ? "passing" : undefined);
  const resetsAt = resetTime(text, now)?.toISOString();
  // A cap that says when it resets is one that waiting mends.
  if (kind === "usage-limit" || (kind === "account" && resetsAt)) return { kind: "usage-limit", resetsAt };
  return kind && { kind };
}

// Agents run with TZ=UTC, so a time with no zone is in UTC.
function resetTime(text: string, now: Date): Date | undefined {
  const wait = /reset after ((?:[\d.]+(?:ms|h|m|s))+)/.exec(text)?.[1];
  if (wait) return new Date(now.getTime() + parseDuration(wait));

  const [, day, hour, minute = "0", half] =
    /(?:again at|resets(?: at)?) (\w{3} \d{1,2}(?:st|nd|rd|th)?,? \d{4},? )?(\d{1,2})(?::(\d\d))? ?([ap]m)/i.exec(
      text,
    ) ?? [];
  if (!half) return undefined;
  const at = day ? new Date(`${day.replace(/(?<=\d)(st|nd|rd|th)/, "")} UTC`) : new Date(now);
  // The seconds are not shown, so the reset may be up to a minute later.
  at.setUTCHours((Number(hour) % 12) + (/p/i.test(half) ? 12 : 0), Number(minute) + 1, 0, 0);
  if (!day && at.getTime() < now.getTime() - 60_000) at.setUTCDate(at.getUTCDate() + 1);
  return Number.isNaN(at.getTime()) ? undefined : at;
}
