import { cpus } from "node:os";

/** In seconds. */
export type Timing = { wall: number; cpu: number };

// The whole machine's, since what a confined process uses is not passed up to its parent. So run nothing else meanwhile.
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
