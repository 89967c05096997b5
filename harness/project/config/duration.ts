const UNITS: Record<string, number> = { ms: 1, s: 1000, m: 60_000, h: 3_600_000 };

export const DURATION: RegExp = /^(?=.*[1-9])(\d+(\.\d+)?(ms|s|m|h))+$/;

/** Node's timers overflow a little past 24 days. */
const LONGEST = 2 ** 31 - 1;

/** "90s" or "1h30m" in milliseconds. */
export function parseDuration(text: string): number {
  const parts = [...text.matchAll(/([\d.]+)(ms|s|m|h)/g)];
  const total = parts.reduce((sum, [, amount, unit = ""]) => sum + Number(amount) * (UNITS[unit] ?? 0), 0);
  return Math.min(total, LONGEST);
}
