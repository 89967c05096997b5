import { parseDuration } from "../project/config/duration.ts";
import type { Fault } from "./events.ts";

const USAGE_LIMIT =
  /usage limit|hit your .{0,20}limit|quota.{0,30}(exhausted|exceeded)|exhausted your|TerminalQuotaError/i;
const BAD_LOGIN =
  /\b401\b|unauthori[sz]ed|authentication|invalid.{0,12}(api.?key|token)|api key (is )?not valid|not logged in|credit balance|refresh token|client is no longer supported/i;
const TRANSIENT =
  /\b(429|5\d\d)\b|overloaded|rate.?limit|high demand|try again|ECONN|ETIMEDOUT|EAI_AGAIN|connection (error|refused|reset)|stream disconnected|fetch failed/i;

/** Classifies a model provider's error by its HTTP status, if that is known, and by its text. */
export function faultOf(text: string, status?: number | null, now: Date = new Date()): Fault | undefined {
  if (text === "error_max_budget_usd") return { kind: "allowance" };
  if (USAGE_LIMIT.test(text)) return { kind: "usage-limit", resetsAt: resetTime(text, now)?.toISOString() };
  if (status === 401 || status === 403 || BAD_LOGIN.test(text)) return { kind: "login" };
  return status === 429 || (status ?? 0) >= 500 || TRANSIENT.test(text) ? { kind: "passing" } : undefined;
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
