import { reap, sendSignal } from "./reap.ts";

const DELAY = 1000;

let waiting: { tag: string; groups: number[] }[] = [];
let haveEscaped = false;

/**
 * Like `reap`, for processes that are not known to have left their groups. Outside Linux, a search costs a start of `ps`,
 * so the groups are killed now, and one search a second serves all callers. Once it finds a daemon, none is put off.
 */
export function reapSoon(tag: string, groups: number[], platform: string = process.platform): void {
  if (platform === "linux" || haveEscaped) return void reap(tag, groups);
  for (const group of groups) sendSignal(-group, "SIGKILL");
  // If this process ends first, its parent finds them by this process's own tag.
  if (waiting.push({ tag, groups }) === 1) setTimeout(search, DELAY).unref();
}

function search(): void {
  const [tags, groups] = [waiting.map(({ tag }) => tag), waiting.flatMap((one) => one.groups)];
  waiting = [];
  haveEscaped = reap(tags, groups) || haveEscaped;
}
