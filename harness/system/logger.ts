/** How a long job tells the user what it is doing. */
export type Logger = {
  /** Names the step that the job is on now. */
  phase(text: string): void;
  info(text: string): void;
  warn(text: string): void;
  /** Each phase replaces the one before on a terminal, so it may be told often. */
  isLive?: boolean;
};

const FIRST_REMINDER = 2000;
const LONGEST_SILENCE = 15_000;

/** Names a step, and while `work` takes long, names it again with its `progress` and the time so far. */
export async function inPhase<T>(
  logger: Pick<Logger, "phase" | "isLive">,
  text: string,
  work: () => Promise<T>,
  progress?: () => string,
): Promise<T> {
  const started = Date.now();
  const remindIn = (wait: number): NodeJS.Timeout =>
    setTimeout(() => {
      const facts = [progress?.(), `${Math.round((Date.now() - started) / 1000)} s`];
      logger.phase(`${text} (${facts.filter(Boolean).join(", ")})`);
      timer = remindIn(logger.isLive ? 1000 : Math.min(2 * wait, LONGEST_SILENCE));
    }, wait).unref();
  logger.phase(text);
  let timer = remindIn(FIRST_REMINDER);
  return work().finally(() => clearTimeout(timer));
}
