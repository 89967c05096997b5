import type { CoverageItem } from "./schema.ts";

/** The share of `items` that have an example, tested or only shown. */
export function percentCovered(items: CoverageItem[]): number {
  return (100 * items.filter(({ status }) => status !== "missing").length) / items.length;
}

/** Rounded down, so that 100% means all. */
export function showPercent(percent: number): string {
  return `${Math.floor(percent * 10) / 10}%`;
}

export function describeItems(items: CoverageItem[]): string {
  const amounts = ["tested", "shown", "missing"].map(
    (wanted) => `${items.filter(({ status }) => status === wanted).length} ${wanted}`,
  );
  return `${showPercent(percentCovered(items))} have an example (${amounts.join(", ")})`;
}
