import { cpus } from "node:os";

/** Elapsed time and processor time, in seconds. */
export type Timing = { wall: number; cpu: number };

// Counts the whole machine, since a confined process's time is not added to its parent's. Run nothing else meanwhile.
function busySeconds(): number {
  return cpus().reduce((sum, { times }) => sum + times.user + times.nice + times.sys + times.irq, 0) / 1000;
}

export async function timed<T>(work: () => Promise<T>): Promise<Timing & { result: T }> {
  const [since, busy] = [performance.now(), busySeconds()];
  const result = await work();
  return { wall: (performance.now() - since) / 1000, cpu: busySeconds() - busy, result };
}

export function median(values: number[]): number {
  return values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)] ?? Number.NaN;
}
